"""Counts orders, starts and loads for each part of a period."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import NamedTuple
from uuid import UUID

from django.db.models import (
    Case,
    Count,
    Exists,
    F,
    FloatField,
    Max,
    OuterRef,
    Q,
    Subquery,
    Sum,
    TextField,
    Value,
    When,
)
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce
from django.utils import timezone

from planner.hindsight.period import Period
from planner.models import Order, PlannedStart, Product, Report
from planner.models.planned_starts import START_TOLERANCE
from planner.models.reports import ReportQuerySet
from planner.plans.plan import load_count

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
    on_time = Case(When(finished_at__lte=F("due_until"), then=1), default=0)
    waited = Q(release_at__gt=F("created_at"), release_at__lt=F("finished_at"))
    start = Case(When(waited, then="release_at"), default="created_at")
    # As text, since Django's own reading of thousands of moments takes longer than the query.
    moments = Cast(start, TextField()), Cast("finished_at", TextField())
    for part, in_time, began, ended in orders.values_list(
        period.part_of("finished_at"), on_time, *moments
    ):
        lead = (datetime.fromisoformat(ended) - datetime.fromisoformat(began)).total_seconds()
        yield DoneOrder(part, bool(in_time), lead / 3600 if lead > 0 else None)


def closed_with_unknown_finish(period: Period) -> Iterator[tuple[int, int]]:
    """Yield a part, and how many orders were marked as done in it with no time of finishing."""
    orders = Order.objects.filter(period.holds("closed_at"), finished_at=None).order_by()
    yield from (
        orders.annotate(part=period.part_of("closed_at")).values_list("part").annotate(Count("id"))
    )


def planned_starts(period: Period) -> Iterator[tuple[int, str, int]]:
    """Yield a part, what came of its planned starts, and how many. Only a seen start is kept."""
    seen = Report.objects.on_machines().filter(
        order=OuterRef("order"), lot=OuterRef("lot"), step_number=OuterRef("step_number")
    )
    # With `kind="start"`, SQLite could search by kind and time instead of by step.
    seen = seen.exclude(kind=Report.Kind.FINISH)
    on_time = Q(at__gte=OuterRef("earliest"), at__lte=OuterRef("latest"))
    in_place = Q(machine__code=OuterRef("machine_code"))
    # As plain conditions, these would have it search by machine and time.
    as_planned = seen.filter(Case(When(on_time & in_place, then=True), default=False))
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
    counted = Coalesce(Sum(hours, filter=Q(load=None)), Max(hours, filter=~Q(load=None)))
    rows = starts.values("part", "load").annotate(hours=counted).values_list("part", "hours")
    yield from ((part, total or 0.0) for part, total in rows)


def fillings(period: Period) -> Iterator[Filling]:
    """Yield each part's ended loads on machines with a limit. A lot above it takes several."""
    rows = (
        reports_in(period, Report.Kind.FINISH)
        .filter(machine__max_load_kg__gt=0)
        .annotate(part=period.part_of("at"), alone=Case(When(Q(load=None), then="id")))
        .values("load", "alone", "machine__max_load_kg")
        .annotate(last_part=Max("part"), kg=Sum(F("quantity") * KG_PER_UNIT))
        .values_list("load", "alone", "last_part", "kg", "machine__max_load_kg")
    )
    ended: dict[object, tuple[int, float, float | None]] = {}
    for load, alone, part, kg, limit in chain(rows, _ended_by_repeats(period)):
        last_part, so_far, _limit = ended.get((load or alone, limit), (part, 0.0, limit))
        ended[load or alone, limit] = max(part, last_part), so_far + (kg or 0.0), limit
    by_part = defaultdict(list)
    for part, kg, limit in ended.values():
        if kg and limit:
            loads = load_count(kg, limit)
            by_part[part].append((loads, kg, loads * limit))
    for part, filled in by_part.items():
        yield Filling(part, *map(sum, zip(*filled, strict=True)))


def _ended_by_repeats(
    period: Period,
) -> Iterator[tuple[UUID | None, int, int, float, float | None]]:
    """Yield the load, start, part, kg and limit of each lot that a repeat took off its machine."""
    before = Report.objects.in_force().filter(
        Q(at__lt=OuterRef("at")) | Q(at=OuterRef("at"), id__lt=OuterRef("id")),
        order=OuterRef("order"),
        lot=OuterRef("lot"),
        new_lot=None,
    )
    previous = Subquery(before.order_by("-at", "-id").values("id")[:1])
    repeats = reports_in(period, Report.Kind.REDO).annotate(previous=previous)
    ends = dict(repeats.values_list("previous", "at"))
    starts = Report.objects.filter(pk__in=repeats.values("previous"), machine__max_load_kg__gt=0)
    rows = starts.annotate(kg=F("quantity") * KG_PER_UNIT)
    for kind, load, pk, kg, limit in rows.values_list(
        "kind", "load", "id", "kg", "machine__max_load_kg"
    ):
        if kind == Report.Kind.START:
            yield load, pk, period.part_at(ends[pk]), kg, limit
