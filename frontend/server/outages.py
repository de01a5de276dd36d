"""Saying on every page and API route that the database is away or the disk is full.

None needs a restart after.
"""

import logging
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.sessions.exceptions import SessionInterrupted
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from frontend.access.cookies import Sessions
from planner.runtime import disk_space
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
        return _answer_to(request, error)


class WatchedSessions(Sessions):
    """Sessions that report a failure to save as an outage.

    Django saves a session after the view, and would blame a failure on the visitor.
    """

    def __call__(self, request: HttpRequest) -> Any:
        try:
            return super().__call__(request)
        except (DatabaseError, SessionInterrupted) as error:
            if answer := _answer_to(request, error):
                return answer
            raise


def _answer_to(request: HttpRequest, error: Exception) -> HttpResponse | None:
    if disk_space.is_disk_full(error):
        logger.error("The disk is full: %s", error)
        disk_space.note_refused_write()
        return _disk_full(request)
    if is_outage(error):
        logger.error("The database failed during a request: %s", error)
        return _unavailable(request)
    return None


def _unavailable(request: HttpRequest) -> HttpResponse:
    if disk_space.data_disk_is_full():  # Then SQLite may not even open, and PostgreSQL stops.
        return _disk_full(request)
    message = _("The database cannot be reached. What was saved is safe. Try again in a moment.")
    return _refusal(request, "unavailable", _("Back in a moment"), message)


def _disk_full(request: HttpRequest) -> HttpResponse:
    message = _(
        "The server’s disk is full, so nothing can be saved until somebody makes room on it. "
        "What was saved before is safe."
    )
    response = _refusal(request, "disk_full", _("The disk is full"), message)
    if request.method == "POST" and "HX-Request" in request.headers:  # htmx shows no error page.
        messages.error(request, message, fail_silently=True)
        response["HX-Refresh"] = "true"
    return response


def _refusal(request: HttpRequest, code: str, title: str, message: str) -> HttpResponse:
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = JsonResponse({"code": code, "message": message, "errors": []})
    elif request.path == "/healthz":
        response = HttpResponse(f"{code.replace('_', ' ')}\n", content_type="text/plain")
    else:
        # Reloading the answer to a form would ask for its address without the form.
        seconds = RETRY_SECONDS if request.method == "GET" else None
        context = {"title": title, "text": message, "seconds": seconds}
        response = HttpResponse(render_to_string("unavailable.html", context))
    response.status_code = 503
    response["Retry-After"] = RETRY_SECONDS
    response["Cache-Control"] = "no-store"
    return response
