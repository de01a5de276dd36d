"""Lists, a page at a time.

A page begins after the last row of the one before, not at an offset, so rows that come and go
in between make a reader skip nothing.
"""

from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

from django.db.models import Q, QuerySet
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from planner.api.endpoint import Endpoint
from planner.api.fields import Moment, Strict
from planner.api.limits import MAX_PAGE_SIZE

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
SINCE = "updated_at__gte"


class PageQuery(Strict):
    """The query string of a list.

    A subclass adds filters, each with a Django lookup as its `source`.
    """

    limit = serializers.IntegerField(min_value=1, max_value=MAX_PAGE_SIZE, default=100)
    cursor = serializers.RegexField(
        r"^[0-9]{1,18}-[0-9]{1,17}$", required=False, help_text="Comes with the `next` link."
    )


class ChangedSinceQuery(PageQuery):
    changed_since = Moment(
        source=SINCE,
        required=False,
        help_text="Only what changed at or after this moment, oldest change first. "
        "Next time, send the last `updated_at` that you got.",
    )


@cache
def page_of(row: type[serializers.Serializer[Any]]) -> Any:
    """Return the schema of a page."""
    fields: dict[str, Any] = {
        "count": serializers.IntegerField(help_text="Over all pages."),
        "next": serializers.CharField(allow_null=True, help_text="The next page's address."),
        "results": row(many=True),
    }
    return inline_serializer(f"{row.__name__.removesuffix('Serializer')}Page", fields)


def page(
    view: Endpoint,
    rows: QuerySet[Any],
    row: type[serializers.Serializer[Any]],
    *,
    newest_first: bool = False,
) -> Response:
    filters = dict(view.query)
    limit, cursor = filters.pop("limit"), filters.pop("cursor", None)
    rows = rows.filter(**filters)
    ordered = _by_change(rows, cursor) if SINCE in filters else _by_id(rows, cursor, newest_first)
    found = list(ordered[: limit + 1])
    following = _link_after(view, found[limit - 1]) if len(found) > limit else None
    results = row(found[:limit], many=True).data
    return Response({"count": rows.count(), "next": following, "results": results})


def _by_id(rows: QuerySet[Any], cursor: str | None, newest_first: bool) -> QuerySet[Any]:
    if cursor:
        last_id, _changed = _read(cursor)
        rows = rows.filter(id__lt=last_id) if newest_first else rows.filter(id__gt=last_id)
    return rows.order_by("-id" if newest_first else "id")


def _by_change(rows: QuerySet[Any], cursor: str | None) -> QuerySet[Any]:
    if cursor:
        last_id, changed = _read(cursor)
        rows = rows.filter(Q(updated_at__gt=changed) | Q(updated_at=changed, id__gt=last_id))
    return rows.order_by("updated_at", "id")


def _link_after(view: Endpoint, last: Any) -> str:
    changed = (getattr(last, "updated_at", EPOCH) - EPOCH) // MICROSECOND
    return replace_query_param(view.request.build_absolute_uri(), "cursor", f"{last.id}-{changed}")


def _read(cursor: str) -> tuple[int, datetime]:
    last_id, changed = map(int, cursor.split("-"))
    return last_id, EPOCH + changed * MICROSECOND
