from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from planner.runtime.disk_space import database_has_room


@require_safe
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """Say whether the server can work. No request gets this far unless the database answers."""
    if not database_has_room():
        return HttpResponse("disk full\n", content_type="text/plain", status=503)
    return HttpResponse("ok\n", content_type="text/plain")


urlpatterns = [path("healthz", health, name="health")]
