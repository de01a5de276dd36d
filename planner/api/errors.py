"""The one shape of every refusal, whichever layer raised it."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

from django.core import exceptions as django
from django.http import Http404
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from msgspec import Meta, Struct
from rest_framework import exceptions as drf
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error

from planner.errors import Conflict
from planner.planning.publishing import OutOfDate
from planner.runtime.availability import is_outage
from planner.runtime.disk_space import is_disk_full

logger = logging.getLogger(__name__)
LONGEST_MESSAGE = 500  # Messages quote the input, which may be megabytes long.


class Fault(Struct, omit_defaults=True):
    """One thing to mend. `field` is a path such as `steps[0].work_center`, or null."""

    field: str | None
    message: str
    item: Annotated[int | None, Meta(description="Its place in a batch, from 0.")] = None
    reference: Annotated[str | None, Meta(description="The order that it concerns.")] = None
    sheet: Annotated[str | None, Meta(description="Its sheet in a workbook.")] = None
    row: Annotated[int | None, Meta(description="Its row in a file, from 1.")] = None

    def __post_init__(self) -> None:
        self.field = self.field and _quotable(self.field)
        self.reference = self.reference and _quotable(self.reference)
        self.message = _quotable(self.message)


class Error(Struct):
    """Every refusal. Programs go by `code`; `message` is for people."""

    code: str
    message: str
    errors: list[Fault]


class Refusal(Exception):
    def __init__(self, status: int, code: str, message: str, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.status = status
        self.error = Error(code, _quotable(message), list(faults))
        self.headers: dict[str, str] = {}


def invalid(faults: Iterable[Fault]) -> Refusal:
    listed = list(faults)
    first, more = listed[0], len(listed) - 1
    message = f"{first.field}: {first.message}" if first.field else first.message
    if more:
        rest = ngettext("There is %(count)d more fault.", "There are %(count)d more faults.", more)
        message = f"{message} {rest % {'count': more}}"
    return Refusal(400, "invalid", message, listed)


def faults_in(error: django.ValidationError | drf.ValidationError) -> list[Fault]:
    return list(_flatten(as_serializer_error(error), ""))


def answer_with_error(error: Exception, context: Mapping[str, Any]) -> Response | None:
    if is_outage(error) or is_disk_full(error):
        return None  # The middleware that watches the database answers with 503.
    refusal = _as_refusal(error)
    return Response(refusal.error, refusal.status, headers=refusal.headers)


def _as_refusal(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case django.ValidationError() | drf.ValidationError():
            return invalid(faults_in(error))
        case OutOfDate():
            reasons = (Fault(None, why.text, reference=why.order) for why in error.reasons)
            return Refusal(409, "out_of_date", str(error), reasons)
        case Conflict():
            return Refusal(409, "conflict", str(error))
        case django.PermissionDenied():
            return Refusal(403, "forbidden", str(error))
        case Http404():
            return Refusal(404, "not_found", str(error))
        case drf.APIException():
            return _from_framework(error)
        case django.RequestDataTooBig():
            return Refusal(413, "too_large", _("The request is too large."))
        case django.SuspiciousOperation() | django.BadRequest():
            return Refusal(400, "malformed", _("The request cannot be read."))
    logger.error("An API request failed", exc_info=error)
    return Refusal(500, "internal", _("Something went wrong. The server's log has the details."))


def _from_framework(error: drf.APIException) -> Refusal:
    codes = {400: "malformed", 401: "unauthenticated", 403: "forbidden", 429: "too_many_requests"}
    code = codes.get(error.status_code, error.default_code)
    refusal = Refusal(error.status_code, code, str(error.detail))
    if error.status_code == 401:
        refusal.headers["WWW-Authenticate"] = "Bearer"
    if wait := getattr(error, "wait", None):
        refusal.headers["Retry-After"] = str(math.ceil(wait))
    return refusal


def _flatten(detail: Any, path: str) -> Iterator[Fault]:
    if isinstance(detail, Mapping):
        for key, inner in detail.items():
            yield from _flatten(inner, _descend(path, key))
    elif isinstance(detail, list):
        for place, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else _descend(path, place))
    else:
        yield Fault(path or None, str(detail))


def _descend(path: str, key: str | int) -> str:
    if isinstance(key, int):
        return f"{path}[{key}]"
    if key == django.NON_FIELD_ERRORS:
        return path
    return f"{path}.{key}" if path else key


def _quotable(text: str) -> str:
    """Short, and free of lone surrogates, which UTF-8 cannot carry."""
    short = text if len(text) <= LONGEST_MESSAGE else f"{text[:LONGEST_MESSAGE]}…"
    return short.encode(errors="backslashreplace").decode()
