"""Steps that the published plan has behind it, and that nobody has reported."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import Count, Max
from django.utils import timezone

from planner.access import change_log
from planner.floor.likely_done import FittedStep, steps_likely_done
from planner.models import Order, Publication, Report
from planner.planning.forecast import placements_now
from planner.planning.progress import LotProgress, OrderProgress, progress_of_all
from planner.planning.snapshot_builder import build_snapshot
from planner.planning.storage import plan_of
from planner.plans.carry_over import carry_over
from planner.plans.keys import StepKey
from planner.plans.plan import Plan, TimedStep
from planner.plans.routes import NO_TIME
from planner.plant.times import PlantTimes, family_of, shared_plant_times
from scheduling import Triangle

GRACE = timedelta(minutes=30)  # Past the pessimistic end, before anybody is warned.


class UnreportedStep(NamedTuple):
    """What would be assumed of a step. A time is None if there is nothing to assume of it."""

    key: StepKey
    name: str
    machine: str
    family: str
    quantity: float
    changeover: Triangle
    processing: Triangle
    started_at: datetime | None  # None: its start is reported, or must stay unknown.
    finished_at: datetime | None  # None: it should be running still.
    overdue: bool  # It should have ended even if all went slowly.
    holds_machine: bool = False  # Its start is reported, and nothing shows that it has ended.
    joins: bool = False

    @property
    def is_gap(self) -> bool:
        """Whether later reports show it to be over, so that nothing waits for it."""
        return not (self.started_at or self.holds_machine)


class PastCatchUp(NamedTuple):
    id: UUID
    at: datetime
    by: str
    reports: int


def read_unreported() -> list[UnreportedStep]:
    """List the steps that have no report by time, those of one lot along its route."""
    if (publication := Publication.current()) is None:
        return []
    plant_times = shared_plant_times()
    orders = progress_of_all(plant_times, Order.objects.open())
    return unreported_in(publication, plan_of(publication.run), plant_times, orders)


def unreported_in(
    publication: Publication,
    published: Plan,
    plant_times: PlantTimes,
    every_order: list[OrderProgress],
) -> list[UnreportedStep]:
    """Return `read_unreported` for a caller that has read the plan and the open orders."""
    now, placements = timezone.now(), placements_now(published, every_order)
    hour = published.clock.hours(now)
    due = {step.order for step in published.steps if step.begins < hour}
    orders = [each for each in every_order if each.order.reference in due or each.has_begun]
    # Timed from the publication and the reports since, so that a reported delay is no gap.
    since = max(published.clock.origin, publication.published_at)
    orders = list(_from_their_making(published, orders))
    snapshot = build_snapshot(
        placements=placements, since=since, orders=orders, plant_times=plant_times, priced=False
    )
    snapshot = snapshot.only(published.outcomes)
    lots = [lot for order in orders for lot in order.lots]
    overtaken = steps_likely_done(plant_times, published, snapshot, lots)
    snapshot = snapshot.only(published.outcomes.keys() - {each.step.order for each in overtaken})
    expected = snapshot.plan(carry_over(published, snapshot), simulated=False)
    ahead = (_as_expected(expected, step, now) for step in expected.steps)
    return [
        *(gap for lot in lots for gap in _gaps(plant_times, published, lot)),
        *_while_machines_ran(plant_times, [*map(_as_published, overtaken), *filter(None, ahead)]),
    ]


def _from_their_making(published: Plan, orders: Sequence[OrderProgress]) -> Iterator[OrderProgress]:
    """Yield the orders, with lots that the plan lacks available only since they were made."""
    for order in orders:
        lots = list(order.lots)
        for place, lot in enumerate(lots):
            if lot.history.key not in published.ranked_steps and (made := _made_at(lot)):
                row = copy(lot.lot)
                row.available_at = max(made, row.available_at or made)
                lots[place] = LotProgress(lot.order, row, lot.history)
        yield OrderProgress(order.order, lots)


def _made_at(lot: LotProgress) -> datetime | None:
    """Return when the change log says that a lot was added, by itself or among several."""
    if lot.lot.number == 1 or lot.history.events:
        return None
    for change in change_log.history(lot.order).filter(fields__has_key="lots"):
        before, after = change.fields["lots"]
        if after and (before or after.startswith(f"{lot.lot.number}:")):
            return change.at
    return None


def _while_machines_ran(
    plant_times: PlantTimes, steps: Iterable[UnreportedStep]
) -> Iterator[UnreportedStep]:
    """Leave out the work that needs a machine which nobody has seen running since it broke."""
    stopped = set()
    for step in (step for step in steps if step.key.lot_key not in stopped):
        last = next(reversed(plant_times.outages[step.machine]), None)
        down = last.began if last and not (last.repaired or last.resumed) else None
        if down is None or (step.finished_at and step.finished_at <= down):
            yield step
            continue
        stopped.add(step.key.lot_key)
        if step.started_at and step.started_at < down:
            yield step._replace(finished_at=None, overdue=False)


def latest_catch_ups(most: int) -> list[PastCatchUp]:
    """Return those that are not undone, the latest first."""
    assumed = Report.objects.in_force().filter(catch_up__isnull=False).values("catch_up")
    rows = assumed.annotate(made=Max("entered_at"), by=Max("reported_by"), count=Count("id"))
    columns = (
        rows.alias(last=Max("id")).order_by("-last").values_list("catch_up", "made", "by", "count")
    )
    return list(map(PastCatchUp._make, columns[:most]))


def _as_published(fitted: FittedStep) -> UnreportedStep:
    step = fitted.step
    return UnreportedStep(
        *(step.key, step.name, step.machine, step.family, fitted.quantity),
        *(step.changeover, step.processing, fitted.started_at, fitted.finished_at),
        overdue=True,
        joins=step.joins,
    )


def _as_expected(plan: Plan, step: TimedStep, now: datetime) -> UnreportedStep | None:
    begins, ends, latest = map(plan.clock.moment, (step.begins, step.end.likely, step.end.high))
    running = step.state == "running"
    if step.overdue:  # The time that a new plan allows it is no reason to wait.
        ends = min(ends, now)
    if step.state == "done" or (ends > now if running else begins >= now):
        return None
    return UnreportedStep(
        *(step.key, step.name, step.machine, step.family, step.quantity),
        *(step.changeover, step.processing),
        started_at=None if running else begins,
        finished_at=min(ends, now) if ends <= now else None,
        overdue=latest + GRACE < now or step.overdue,
        holds_machine=running,
        joins=step.joins,
    )


def _gaps(plant_times: PlantTimes, published: Plan, lot: LotProgress) -> Iterator[UnreportedStep]:
    """Yield the steps that later reports show to be over."""
    history = lot.history
    for spec in history.steps_passed_unreported:
        step = plant_times.step_for(lot.order, spec)
        key = history.key.step(step.number)
        planned = [each.machine for each in published.steps_of(key.order) if each.key == key]
        machines = [*planned, *(times.machine.code for times in plant_times.machine_times(step))]
        for machine in machines:
            if hours := plant_times.processing(lot.order.product, history.quantity, step, machine):
                facts = key, step.name, machine, family_of(lot.order, step), history.quantity
                yield UnreportedStep(
                    *facts, NO_TIME, hours, None, history.passed_by(step.number), True
                )
                break
    for work in (work for work in history.done if work.lacks_finish):
        facts = work.key, work.name, work.machine, work.report.family, work.quantity
        yield UnreportedStep(*facts, work.changeover, work.processing, None, work.finished_at, True)
