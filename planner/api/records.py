"""What orders and master data share: a key in the path, an ETag, and PUT and PATCH bodies."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import ListSerializer, Serializer

from planner.api.errors import Refusal
from planner.api.fields import StrictModel
from planner.api.remarks import as_data
from planner.models import Record
from planner.models.triangles import missing_bounds
from planner.orders.remarks import Remark

_ETAG = OpenApiParameter(
    "ETag", location="header", response=[200, 201], description="The `version`, in quotes."
)
ON_READ = [
    _ETAG,
    OpenApiParameter(
        "If-None-Match", location="header", description="An ETag: 304 while it is current."
    ),
]
ON_WRITE = [
    _ETAG,
    OpenApiParameter(
        "If-Match", location="header", description="The ETag last seen: 412 if it has changed."
    ),
]


def answer(
    serializer: type[StrictModel],
    record: Record,
    *,
    created: bool = False,
    remarks: Sequence[Remark] = (),
) -> Response:
    headers = {"ETag": f'"{record.version}"'}
    data = {**serializer(record).data, **({"remarks": as_data(remarks)} if remarks else {})}
    return Response(data, 201 if created else 200, headers=headers)


def answer_unless_known(
    request: Request, serializer: type[StrictModel], record: Record
) -> Response:
    response = answer(serializer, record)
    if _matches(request.headers.get("If-None-Match", ""), record):
        response.status_code, response.data = 304, None
    return response


def check_preconditions(request: Request, stored: Record | None) -> None:
    """Refuse a write whose If-Match or If-None-Match header does not hold.

    Call it under the writers' lock, so that the answer holds until the write.
    """
    expected = request.headers.get("If-Match")
    if expected is not None and not _matches(expected, stored):
        raise Refusal(412, "precondition_failed", _why_stale(stored))
    if _matches(request.headers.get("If-None-Match", ""), stored):
        message = _("%(name)s exists already.") % {"name": stored}
        raise Refusal(412, "precondition_failed", message)


def merged(serializer: Serializer[Any], stored: Mapping[str, Any] | None, body: Any) -> Any:
    """Return the body with the stored value of every field that it leaves out.

    The rows of a list are treated alike, each with the stored row that `matched_by` finds for it.
    A malformed body is passed on, for validation to refuse.
    """
    if stored is None or not isinstance(body, Mapping):
        return body
    bounds = {name: hours for name, hours in missing_bounds(body, stored).items() if name in stored}
    whole = {**stored, **bounds, **body}
    for name, field in serializer.fields.items():
        if isinstance(field, ListSerializer) and isinstance(body.get(name), list):
            part: Any = field.child
            rows = {_row_key(part, row): row for row in stored[name]}
            whole[name] = [merged(part, rows.get(_row_key(part, row)), row) for row in body[name]]
    return whole


def keyed(body: Any, key: str, in_path: str) -> Any:
    """Return the body with the key from the path, which it may repeat but not contradict."""
    if not isinstance(body, Mapping):
        return body
    if str(body.get(key, in_path)) != in_path:
        message = _("The path says %(name)s, and this cannot be changed.") % {"name": in_path}
        raise ValidationError({key: message})
    if in_path != in_path.strip():
        raise ValidationError({key: _("Leave out the spaces at either end.")})
    return {**body, key: in_path}


def _row_key(part: Any, row: Any) -> tuple[Any, ...] | None:
    """Read the key as validation will read it, so that "10" finds step 10."""
    try:
        return tuple(part.fields[name].run_validation(row[name]) for name in part.matched_by)
    except (KeyError, TypeError, ValidationError):
        return None


def _matches(header: str, record: Record | None) -> bool:
    # Proxies that compress weaken an ETag, and people leave out its quotes.
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")}
    return record is not None and not tags.isdisjoint({"*", str(record.version)})


def _why_stale(stored: Record | None) -> str:
    if stored is None:
        return _("If-Match names a version of something that does not exist.")
    return _("%(name)s is now at version %(version)d, saved by %(who)s. Read it again.") % {
        "name": stored,
        "version": stored.version,
        "who": stored.updated_by or _("Somebody"),
    }
