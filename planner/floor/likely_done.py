"""Unreported steps whose machine has since been reported at work that was planned after them.

Where the machine's history has room at their planned time, they likely ran and nobody tapped.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from django.utils import timezone

from planner.models import Order, Report
from planner.planning.progress import LotProgress, read_progress
from planner.plans.history import STILL_RUNNING, LotHistory
from planner.plans.plan import Plan, TimedStep
from planner.plans.snapshot import Snapshot
from planner.plant.times import PlantTimes

LEAST_ROOM = 0.5  # Of a step's planned length, as the floor is never exactly on time.


class FittedStep(NamedTuple):
    step: TimedStep  # As published.
    quantity: float
    started_at: datetime
    finished_at: datetime
    is_overtaken: bool


class _Busy(NamedTuple):
    began: datetime
    ended: datetime
    planned_for: float | None = None  # In the published plan's hours.


def steps_likely_done(
    plant_times: PlantTimes, published: Plan, snapshot: Snapshot, lots: Sequence[LotProgress]
) -> list[FittedStep]:
    """Return, for each lot with such a step, all the steps that it likely has behind it."""
    metadata = snapshot.metadata
    busy = _busy_times(plant_times, published, lots)
    found: list[FittedStep] = []
    for lot in lots:
        history = lot.history
        if history.key.job_id in metadata.pending and not history.running:
            released = metadata.clock.moment(max(0.0, metadata.orders[history.key.order].release))
            released = max(released, lot.lot.available_at or released)
            fitted = list(_fit_route(published, history, released, busy))
            found += fitted if any(each.is_overtaken for each in fitted) else []
    return found


def _busy_times(
    plant_times: PlantTimes, published: Plan, lots: Sequence[LotProgress]
) -> defaultdict[str, list[_Busy]]:
    # By machine, so that an index spares reading years of reports.
    on_machines = Report.objects.in_force().filter(machine__in=plant_times.machines.values())
    since = on_machines.filter(at__gte=published.clock.origin).values("order")
    closed = Order.objects.filter(pk__in=since).exclude(status=Order.Status.OPEN)
    others = [
        lot for order in read_progress(plant_times, list(closed), closed) for lot in order.lots
    ]
    busy = defaultdict(list)
    for lot in [*lots, *others]:
        planned = {(s.number, s.attempt): s.begins for s in published.steps_of_lot(lot.history.key)}
        for work in lot.history.works:
            if work.finished_at or lot.order.status == Order.Status.OPEN:
                times = work.started_at, work.finished_at or STILL_RUNNING
                busy[work.machine].append(_Busy(*times, planned.get((work.number, work.attempt))))
    for machine, outages in plant_times.outages.items():
        busy[machine] += [_Busy(outage.began, outage.ends) for outage in outages]
    for spans in busy.values():
        spans.sort(key=lambda span: span.began)
    return busy


def _fit_route(
    published: Plan, history: LotHistory, ready: datetime, busy: defaultdict[str, list[_Busy]]
) -> Iterator[FittedStep]:
    """Yield the lot's next steps, for as long as each has room at its planned time."""
    planned = {(s.number, s.attempt): s for s in published.steps_of_lot(history.key)}
    ready = max([ready, *(event.at for event in history.events)])
    for spec in history.steps_ahead:
        step = planned.get((spec.number, history.attempt_at(spec.number)))
        if not (step and (fitted := _fit(published, step, ready, busy[step.machine]))):
            return
        yield fitted._replace(quantity=history.quantity)
        ready = fitted.finished_at + timedelta(hours=spec.rest_hours)


def _fit(plan: Plan, step: TimedStep, ready: datetime, busy: Sequence[_Busy]) -> FittedStep | None:
    # In UTC, as arithmetic on local times would miss a change of the clocks.
    begins, ends = (plan.clock.moment(h).astimezone(UTC) for h in (step.begins, step.end.likely))
    length = ends - begins
    middle = begins + length / 2
    place = bisect_right(busy, middle, key=lambda span: span.began)
    start = max(begins, ready, *(span.ended for span in busy[:place]))
    end = min([ends, *(span.began for span in busy[place : place + 1])])
    if end > timezone.now() or end - start < length * LEAST_ROOM:
        return None
    turns = (span.planned_for for span in busy[place:] if span.planned_for is not None)
    return FittedStep(step, step.quantity, start, end, next(turns, step.begins) > step.begins)
