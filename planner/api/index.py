"""The API's own description, and the answer at addresses that it does not have."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpResponse
from django.urls import path, resolve
from django.utils.translation import gettext as _
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer2, OpenApiYamlRenderer2
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularSwaggerSplitView
from rest_framework import serializers
from rest_framework.authentication import SessionAuthentication
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.authentication import BearerAuthentication
from planner.api.endpoint import Endpoint
from planner.api.fields import Strict, validated
from planner.api.media import JsonRenderer

TOKEN_OR_SIGNED_IN = [BearerAuthentication, SessionAuthentication]


class SchemaQuery(Strict):
    format = serializers.ChoiceField(["json", "yaml"], default="json")


@extend_schema(exclude=True)
class Schema(Endpoint):
    authentication_classes = TOKEN_OR_SIGNED_IN

    def get(self, request: Request) -> HttpResponse:
        wanted = validated(SchemaQuery, request.query_params.dict())["format"]
        renderer: Any = OpenApiYamlRenderer2 if wanted == "yaml" else OpenApiJsonRenderer2
        schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
        return HttpResponse(renderer().render(schema, None, {}), content_type=renderer.media_type)


class BrowsablePage(SpectacularSwaggerSplitView):
    """The page on which to read and try the API.

    Its script is a request of its own, since the content security policy bars inline ones.
    """

    authentication_classes = TOKEN_OR_SIGNED_IN
    template_name = "api_docs.html"
    url = "/api/v1/schema/"
    url_self = "/api/v1/docs/"

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        if not request.successful_authenticator:
            return redirect_to_login(request.path)
        return super().get(request)  # type: ignore[no-untyped-call]

    def _get_schema_url(self, request: Request) -> str:
        return self.url  # Without the page's own query string.

    def handle_exception(self, exc: Exception) -> Response:
        self.request.accepted_renderer = JsonRenderer()
        self.request.accepted_media_type = JsonRenderer.media_type
        return super().handle_exception(exc)


@extend_schema(exclude=True)
class Unknown(Endpoint):
    """Answers 404 for any other path, and says if it only lacks its final slash.

    Django would redirect a path with no final slash, and clients follow that with a GET.
    """

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        self.format_kwarg = None
        mended = f"{request.path_info}/"
        if resolve(mended).url_name != "unknown":
            raise Http404(_("Paths end in a slash: %(path)s") % {"path": mended})
        raise Http404(_("The API has no such path. /api/v1/docs/ lists those that it has."))


urlpatterns = [
    path("schema/", Schema.as_view()),
    path("docs/", BrowsablePage.as_view(), name="api-docs"),
]
