"""Counts orders, starts and loads for each part of a period."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import Case, Count, Exists, F, FloatField, Max, OuterRef, Q, Sum, Value, When
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.utils import timezone

from planner.models import Order, PlannedStart, Product, Report
from planner.models.planned_starts import START_TOLERANCE
from planner.models.reports import ReportQuerySet
from planner.planning.look_back.period import Period

KG_PER_UNIT = Case(
    When(order__product__unit=Product.Unit.KG, then=1.0), default=F("order__product__kg_per_metre")
)
KEPT, DEPARTED, UNSEEN = "kept", "departed", "unseen"


class DoneOrder(NamedTuple):
    part: int
    on_time: bool
    lead_hours: float | None  # None if it was entered only after it was finished.


class Filling(NamedTuple):
    part: int
    loads: int
    kg: float
    room: float


def reports_in(period: Period, kind: str) -> ReportQuerySet:
    return Report.objects.in_force().filter(period.holds("at"), kind=kind).order_by()


def done_orders(period: Period) -> Iterator[DoneOrder]:
    orders = Order.objects.filter(period.holds("finished_at"), status=Order.Status.DONE).order_by()
    rows = orders.annotate(on_time=Case(When(finished_at__lte=F("due_until"), then=1), default=0))
    for end, on_time, entered, released in rows.values_list(
        "finished_at", "on_time", "created_at", "release_at"
    ):
        assert end
        yield DoneOrder(period.part_at(end), bool(on_time), _lead_hours(entered, released, end))


def planned_starts(period: Period) -> Iterator[tuple[int, str, int]]:
    """Yield a part, what came of its planned starts, and how many. Only a seen start is kept."""
    seen = Report.objects.on_machines().filter(
        order=OuterRef("order"), lot=OuterRef("lot"), step_number=OuterRef("step_number")
    )
    # With `kind="start"`, SQLite could search by kind and time instead of by step.
    seen = seen.exclude(kind=Report.Kind.FINISH)
    as_planned = seen.filter(
        machine__code=OuterRef("machine_code"),
        at__gte=OuterRef("earliest"),
        at__lte=OuterRef("latest"),
    )
    due = PlannedStart.objects.filter(period.holds("at"), at__lte=timezone.now() - START_TOLERANCE)
    outcome = Case(
        When(Exists(as_planned), then=Value(KEPT)),
        When(Exists(seen), then=Value(DEPARTED)),
        default=Value(UNSEEN),
    )
    yield from (
        due.exclude(order__in=Order.objects.filter(status=Order.Status.CANCELLED))
        .annotate(part=period.part_of("at"), outcome=outcome)
        .order_by()
        .values_list("part", "outcome")
        .annotate(count=Count("id"))
    )


def changeovers(period: Period) -> Iterator[tuple[int, float]]:
    """Yield parts and likely hours. Each lot of a shared load carries the whole changeover."""
    starts = reports_in(period, Report.Kind.START).annotate(part=period.part_of("at"))
    hours = Cast(KT("changeover__1"), FloatField())
    alone = starts.filter(load=None).values("part").annotate(hours=Sum(hours))
    shared = starts.exclude(load=None).values("part", "load").annotate(hours=Max(hours))
    for rows in (alone, shared):
        yield from ((part, total or 0.0) for part, total in rows.values_list("part", "hours"))


def fillings(period: Period) -> Iterator[Filling]:
    """Yield the finished loads of machines with a load limit. A lot above it takes several."""
    rows = (
        reports_in(period, Report.Kind.FINISH)
        .filter(machine__max_load_kg__gt=0)
        .annotate(part=period.part_of("at"), alone=Case(When(Q(load=None), then="id")))
        .values("load", "alone", "machine__max_load_kg")
        .annotate(last_part=Max("part"), kg=Sum(F("quantity") * KG_PER_UNIT))
    )
    for part, kg, limit in rows.values_list("last_part", "kg", "machine__max_load_kg"):
        if kg and limit:
            loads = max(1, math.ceil(kg / limit - 1e-9))
            yield Filling(part, loads, kg, loads * limit)


def _lead_hours(entered: datetime, released: datetime | None, end: datetime) -> float | None:
    start = max(entered, released) if released and released < end else entered
    return (end - start).total_seconds() / 3600 if start < end else None
