"""Bounds on one request, and on how many a token may make. docs/api.md lists them."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote_to_bytes

from django.core.cache.backends.locmem import LocMemCache
from django.utils.translation import gettext as _
from rest_framework.request import Request
from rest_framework.settings import api_settings
from rest_framework.throttling import SimpleRateThrottle

from planner.api.errors import Fault, Refusal, invalid
from planner.models import ApiToken

MAX_BODY_MEGABYTES = 20
MAX_NESTING = 20
MAX_ITEMS = 50_000
MAX_PAGE_SIZE = 1_000
MAX_ID = 2**63 - 1


class TokenThrottle(SimpleRateThrottle):
    # Counted in this process, so that the API keeps answering while Redis is down.
    cache = LocMemCache("api-requests", {})

    def get_rate(self) -> Any:
        return api_settings.DEFAULT_THROTTLE_RATES["token"]

    def get_cache_key(self, request: Request, view: object) -> str | None:
        return request.auth.digest if isinstance(request.auth, ApiToken) else None


def check_size(request: Request) -> None:
    """Refuse a request that is too large by its declared length, before a byte is read.

    Django reads no further than that length.
    """
    length = request.headers.get("Content-Length", "")
    if length.isdecimal() and float(length) > MAX_BODY_MEGABYTES * 2**20:
        message = _("A request may hold at most %(most)d MB.") % {"most": MAX_BODY_MEGABYTES}
        raise Refusal(413, "too_large", message)


def check_address(request: Request, path_values: Mapping[str, Any]) -> None:
    # Django would pass bytes that are not UTF-8 on as other text, and so make up a code.
    for part in ("REQUEST_URI", "QUERY_STRING"):
        try:
            unquote_to_bytes(request.META.get(part, "").encode("latin-1")).decode()
        except UnicodeError:
            raise Refusal(400, "malformed", _("Encode the address as UTF-8.")) from None
    for name, value in path_values.items():
        if isinstance(value, str) and not value.isprintable():
            raise invalid([Fault(name, _("Control characters are not allowed."))])
        if isinstance(value, int) and value > MAX_ID:
            raise invalid([Fault(name, _("This number is too large."))])
