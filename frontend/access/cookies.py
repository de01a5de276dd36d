"""Cookies named for the installation, since browsers share them among all ports of a host."""

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.messages.storage.cookie import CookieStorage
from django.contrib.messages.storage.fallback import FallbackStorage
from django.contrib.messages.storage.session import SessionStorage
from django.contrib.sessions.middleware import SessionMiddleware
from django.http import HttpRequest

EARLIER_SESSION_COOKIE = "sessionid"


class Sessions(SessionMiddleware):
    """Django's sessions, which also take over one that was stored under Django's own cookie name.

    So a wall screen that was set up before 0.3.0 stays on.
    """

    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        key = request.COOKIES.get(EARLIER_SESSION_COOKIE)
        if key and not request.session.session_key:
            earlier = self.SessionStore(key)
            if earlier.keys():
                request.session, earlier.modified = earlier, True
                # Old backups hold the key. A screen keeps it, as one lost answer would end it.
                if SESSION_KEY in earlier:
                    earlier.cycle_key()


class _MessageCookie(CookieStorage):
    cookie_name = settings.MESSAGE_COOKIE_NAME


class Messages(FallbackStorage):
    storage_classes = (_MessageCookie, SessionStorage)


def csrf_cookie(request: HttpRequest) -> dict[str, str]:
    """Name the cookie from which scripts read the token, which changes with each sign-in."""
    return {"csrf_cookie": settings.CSRF_COOKIE_NAME}
