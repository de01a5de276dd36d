"""The base of every route. Each method says in one place who may call it, with what, for what."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, wraps
from inspect import getdoc
from typing import Any, TypeVar, cast

from django.db.models import Model, QuerySet
from django.http import Http404, HttpResponseBase
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.views import APIView

from planner.access.actors import Actor
from planner.api import idempotency, limits
from planner.api.errors import Error, Fault, invalid
from planner.api.fields import Strict, validated

Handler = Callable[..., HttpResponseBase]
Row = TypeVar("Row", bound=Model)

RETRY_KEY = OpenApiParameter(
    idempotency.HEADER,
    location=OpenApiParameter.HEADER,
    description="Any text that is unique to this request. A retry with it does nothing again.",
)


class Endpoint(APIView):
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    query: dict[str, Any]  # The query string, as its `operation` has read it.

    @property
    def actor(self) -> Actor:
        return cast(Actor, self.request.user)

    @property
    def body(self) -> Any:
        """The parsed JSON. No body at all counts as an empty object."""
        return self.request.data if self.request.stream else {}

    def check_permissions(self, request: Request) -> None:
        if not request.successful_authenticator:
            raise NotAuthenticated(_("Send a token in the header “Authorization: Bearer TOKEN”."))


def operation(
    role: str,
    answers: Mapping[Any, Any],
    *,
    body: Any = None,
    query: type[Strict] | None = None,
    parameters: Sequence[OpenApiParameter] = (),
) -> Callable[[Handler], Handler]:
    """Guard and document one method of an `Endpoint`. Its docstring goes into the schema.

    `answers` maps each status to a serializer or a msgspec struct. `body` is for the schema only.
    """

    def decorate(handler: Handler) -> Handler:
        is_post = handler.__name__ == "post"

        @wraps(handler)
        def guarded(view: Endpoint, request: Request, **path_values: Any) -> HttpResponseBase:
            view.actor.require(role)
            limits.check_size(request)
            limits.check_address(request, path_values)
            view.query = validated(query or Strict, _single_values(request))
            act = partial(handler, view, request, **path_values)
            return idempotency.at_most_once(request, act) if is_post else act()

        summary, _break, details = (getdoc(handler) or "").partition("\n\n")
        return extend_schema(
            summary=summary.removesuffix("."),
            description=f"{details}\n\nNeeds the role `{role}` or higher.".strip(),
            request=body,
            parameters=[each for each in (query, *parameters, is_post and RETRY_KEY) if each],
            responses={**answers, "4XX": OpenApiResponse(Error, "Refused; nothing has changed.")},
        )(guarded)

    return decorate


def find(rows: QuerySet[Row], **key: object) -> Row:
    if found := rows.filter(**key).first():
        return found
    [value] = key.values()
    raise Http404(_("%(name)s was not found.") % {"name": value})


def _single_values(request: Request) -> dict[str, Any]:
    for name, values in request.query_params.lists():
        if len(values) > 1:
            raise invalid([Fault(name, _("Give this only once."))])
    return request.query_params.dict()
