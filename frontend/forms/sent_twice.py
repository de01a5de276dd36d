"""A form that is sent twice is done once, whatever its page.

A form is known by its sender, address and values, and by the rendering that it came from. So the
same entry on a fresh page counts. A refusal or a preview changes nothing, and is not remembered.
No page and no typed value is stored, as either may hold a secret.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from django.contrib import messages
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.utils import timezone
from django.utils.translation import gettext as _
from django_htmx.http import trigger_client_event

from planner.access import locking, repeats
from planner.models import SentForm

TOKEN = "csrfmiddlewaretoken"
# After this, the sender may think that it is a new action, and is told that it is not.
DOUBLE_TAP = timedelta(seconds=30)
Said = list[tuple[int, str]]


class DoneOnce:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not (fingerprint := _fingerprint(request)):
            return self.get_response(request)
        sending, unread = repeats.Sending(fingerprint), _unread(request)
        if not (earlier := sending.earlier()):
            with locking.each_turn_within(sending.turn):
                response = self.get_response(request)
            # A twin that came first may also have got this one refused, short of the lock.
            if not (earlier := sending.earlier()):
                with suppress(DatabaseError):  # The work is done, and its answer must say so.
                    _remember(request, response, sending, unread)
                return response
        return _answer_again(request, earlier, unread)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return HttpResponse() if isinstance(error, repeats.Repeat) else None


def if_sent_again(request: HttpRequest, advice: str) -> None:
    """Choose what a repeat is told in place of this request's page, which is not stored."""
    vars(request)["advice_for_a_repeat"] = advice


def _fingerprint(request: HttpRequest) -> str | None:
    if request.method != "POST" or request.path.startswith("/api/") or not request.user.pk:
        return None
    values = dict(request.POST.lists())
    token = values.pop(TOKEN, [""])[-1]
    # Django masks the token afresh for each page. Scripts name the parts that they swap in.
    rendering = request.headers.get("X-Rendering") or (len(token) == CSRF_TOKEN_LENGTH and token)
    if not rendering:
        return None
    files = dict(request.FILES.lists())
    return repeats.fingerprint(request.user.pk, rendering, request.get_full_path(), values, files)


def _unread(request: HttpRequest) -> Said:
    """Return the messages that wait for the next page, and leave them waiting."""
    waiting = messages.get_messages(request)
    said = []
    for message in waiting:
        message.message = str(message)  # Once it has been read, Django stores it as it is.
        said.append((message.level, message.message))
    vars(waiting)["used"] = False
    return said


def _remember(
    request: HttpRequest, response: HttpResponse, sending: repeats.Sending, unread: Said
) -> None:
    if response.status_code in (204, 302, 303):
        said = _unread(request)[len(unread) :]
        if any(level == messages.SUCCESS for level, _text in said) and not sending.own.exists():
            sending.note()  # Done outside the change log, as a backup is.
        headers = {name: text for name, text in response.items() if name.startswith(("Loc", "HX-"))}
        answer = {"status": response.status_code, "headers": headers, "said": said}
    else:
        answer = {"advice": vars(request).get("advice_for_a_repeat")}
    if sending.own.exists():  # Else a mere preview would wait for SQLite's writer.
        sending.own.update(answer=answer)


def _answer_again(request: HttpRequest, earlier: SentForm, unread: Said) -> HttpResponse:
    answer = earlier.answer or {}
    known = _("This was sent before, and is not done again. To repeat it, reload its page first.")
    said = [(messages.INFO, answer.get("advice") or known)]
    response: HttpResponse
    if "status" in answer:
        leads_to, parts = answer["headers"].get("Location"), {"status": answer["status"]}
        response = HttpResponseRedirect(leads_to, **parts) if leads_to else HttpResponse(**parts)
        for name, text in answer["headers"].items():
            response[name] = text
        if timezone.now() - earlier.created_at < DOUBLE_TAP or "HX-Request" in request.headers:
            said = [(level, text) for level, text in answer["said"]]
    elif "HX-Request" in request.headers:
        response, said = trigger_client_event(HttpResponse(status=204), "done-already"), []
    else:
        response = HttpResponseRedirect(request.get_full_path())
    list(messages.get_messages(request))  # Drops what the repeat itself had to say.
    # The browser may or may not have taken the first answer's messages.
    for level, text in dict.fromkeys([*unread, *said]):
        messages.add_message(request, level, text)
    return response
