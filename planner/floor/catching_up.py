"""Assuming that unreported steps ran as planned. Such reports are marked, and teach no times."""

import uuid
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from django.utils import timezone

from planner.access import locking
from planner.access.actors import AUTOMATIC, Actor
from planner.floor.unreported import UnreportedStep, read_unreported
from planner.models import Plant, Report, Role
from planner.orders import order_batches, orders
from planner.planning import recording
from planner.planning.progress import LotProgress, read_progress
from planner.plans.keys import LotKey, StepKey
from planner.plant.times import PlantTimes


class CatchUp(NamedTuple):
    id: uuid.UUID  # What `undoing.undo_catch_up` takes.
    assumed: list[UnreportedStep]
    held_back: list[UnreportedStep]  # Chosen, but they would follow a step that was not.


def catch_up(
    actor: Actor, chosen: Collection[StepKey] | None = None, *, exceptions: Collection[StepKey] = ()
) -> CatchUp:
    """Take the chosen unreported steps, by default all, as done as planned."""
    actor.require(Role.SUPERVISOR)
    with locking.after(read_unreported) as steps:
        wanted = {step.key for step in steps} if chosen is None else set(chosen)
        return _assume(actor, steps, wanted.difference(exceptions))


def assume_if_wanted() -> None:
    """Catch up for a plant that has chosen so. A step seen to start gets its pessimistic time."""
    if Plant.load().assume_done:
        with locking.after(read_unreported, preparing=True) as steps:
            _assume(AUTOMATIC, steps, {s.key for s in steps if s.overdue or not s.holds_machine})


def _assume(actor: Actor, steps: Sequence[UnreportedStep], chosen: Collection[StepKey]) -> CatchUp:
    result = CatchUp(uuid.uuid4(), [], [])
    stopped: set[LotKey | str] = set()  # Lots and machines.
    for step in steps:
        waits = step.key.lot_key in stopped or (step.machine in stopped and not step.holds_machine)
        if step.key in chosen and (step.is_gap or not waits):
            result.assumed.append(step)
            continue
        if step.key in chosen:
            result.held_back.append(step)
        if not step.is_gap:
            stopped |= (
                {step.key.lot_key, step.machine} if step.holds_machine else {step.key.lot_key}
            )
    if result.assumed:
        _store(actor, result)
    return result


def _store(actor: Actor, result: CatchUp) -> None:
    plant_times = PlantTimes()
    references = list({step.key.order for step in result.assumed})
    concerned = list(order_batches.find_all(references).values())
    lots = {lot.history.key: lot for o in read_progress(plant_times, concerned) for lot in o.lots}
    reports, now = [], timezone.now()
    put_off: dict[LotKey | str, datetime] = {}  # Lots and machines whose finish was moved.
    for step, load in zip(result.assumed, _loads(result.assumed), strict=True):
        lot = lots[step.key.lot_key]
        recording.keep_route(lot)
        waits = [put_off[each] for each in (step.key.lot_key, step.machine) if each in put_off]
        for report in _reports(step, lot, waits if step.started_at else []):
            if report.kind == Report.Kind.FINISH and report.at != step.finished_at:
                put_off |= dict.fromkeys((step.key.lot_key, step.machine), report.at)
            report.machine = plant_times.machines[step.machine]
            report.catch_up, report.load = result.id, report.load or load
            report.entered_at = now  # One moment for all, so that a load is undone as one.
            reports.append(report)
    recording.store(actor, *reports)
    for progress in read_progress(plant_times, concerned):
        orders.follow_progress(actor, progress, may_reopen=False)


def _loads(steps: Sequence[UnreportedStep]) -> Iterator[uuid.UUID | None]:
    """Yield one id for the steps that were planned to start as one load, and None for others."""
    shared = {(s.machine, s.started_at): uuid.uuid4() for s in steps if s.joins and s.started_at}
    return (shared.get((s.machine, s.started_at)) if s.started_at else None for s in steps)


def _reports(step: UnreportedStep, lot: LotProgress, waits: list[datetime]) -> Iterator[Report]:
    history = lot.history
    # No step comes before its lot's last report, such as a split that was made while it ran.
    earliest = [event.at for event in history.events[-1:] if not step.is_gap]
    for kind, at in ((Report.Kind.START, step.started_at), (Report.Kind.FINISH, step.finished_at)):
        if at is not None:
            yield Report(
                kind=kind,
                at=max([at, *earliest, *waits]),
                order=lot.order,
                lot=step.key.lot,
                step_number=step.key.number,
                step_name=step.name,
                family=step.family,
                changeover=step.changeover,
                processing=step.processing,
                quantity=step.quantity,
                load=history.running.load if history.running and step.holds_machine else None,
                assumed=True,
            )
