"""While the database is away, every page and API route says so. None needs a restart after."""

import logging
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from planner.runtime.availability import database_answers, is_outage

logger = logging.getLogger(__name__)
RETRY_SECONDS = 5


class DatabaseOutageMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not database_answers():
            return _unavailable(request)
        response = self.get_response(request)
        # An error in other middleware arrives as a response, not in `process_exception`.
        if response.status_code == 500 and not database_answers():
            return _unavailable(request)
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not is_outage(error):
            return None
        logger.error("The database failed during a request: %s", error)
        return _unavailable(request)


def _unavailable(request: HttpRequest) -> HttpResponse:
    message = _("The database cannot be reached. What was saved is safe. Try again in a moment.")
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = JsonResponse({"code": "unavailable", "message": message, "errors": []})
    elif request.path == "/healthz":
        response = HttpResponse("unavailable\n", content_type="text/plain")
    else:
        # Reloading the answer to a form would ask for its address without the form.
        seconds = RETRY_SECONDS if request.method == "GET" else None
        page = render_to_string("frontend/unavailable.html", {"text": message, "seconds": seconds})
        response = HttpResponse(page)
    response.status_code = 503
    response["Retry-After"] = RETRY_SECONDS
    response["Cache-Control"] = "no-store"
    return response
