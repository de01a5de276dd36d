"""Times for steps that the floor has started or finished."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from msgspec.structs import replace

from planner.models import Machine
from planner.planning.costs import tie_of
from planner.planning.progress import LotProgress
from planner.plans.clock import Clock
from planner.plans.history import MOVE, REDO, STILL_RUNNING, Work
from planner.plans.plan import TimedStep
from planner.plans.routes import NO_TIME
from planner.plans.working_time import WEEK, Interval, merge
from planner.plant.times import Member, PlantTimes, mass_of
from scheduling import Triangle
from scheduling.decided_work import end_of_work

# A step that is past its pessimistic end has no forecast left; it is taken to need this much more.
OVERRUN = Triangle(0.25, 0.5, 1.0)
MINUTE = 1 / 60  # Hour 0 is the start of the present minute.


def reported_steps(
    plant_times: PlantTimes, clock: Clock, lots: Sequence[LotProgress]
) -> list[TimedStep]:
    """Time the work that the lots have begun, lot by lot and in the order it was done."""
    loads = defaultdict(list)
    for lot in lots:
        if work := lot.history.running:
            loads[work.load or work.key].append((lot, work))
    processing = {load: _running_hours(plant_times, members) for load, members in loads.items()}
    loaded: dict[UUID, datetime] = {}  # A load begins when its last lot is in.
    for work in (work for lot in lots for work in lot.history.works):
        if work.load and work.start_known:
            loaded[work.load] = max(work.started_at, loaded.get(work.load, work.started_at))
    steps, seen = [], set()
    for lot in lots:
        for work in lot.history.works:
            if work.load in loaded and work.start_known and work.started_at < loaded[work.load]:
                began = min(loaded[work.load], work.finished_at or STILL_RUNNING)
                work = dataclasses.replace(work, started_at=began)
            step = _finished_step(plant_times, clock, lot, work, joins=work.load in seen)
            seen |= {work.load} - {None}
            if work.finished_at is None:
                step = replace(step, processing=processing[work.load or work.key])
                step = _still_running(step, plant_times, clock)
            steps.append(step)
    return steps


def emptied_unfinished(lots: Sequence[LotProgress]) -> dict[str, datetime]:
    """Return when a repeat or a move last took a load off each machine."""
    histories = [lot.history for lot in lots]
    ends = [
        (w.finished_at or w.end.at, w.machine)
        for h in histories
        for w in h.done
        if w.end and w.end.kind == REDO
    ]
    ends += [(e.at, e.machine) for h in histories for e in h.events if e.kind == MOVE and e.machine]
    return {machine: at for at, machine in sorted(ends)}


def changeover_on_machine(machine: Machine, work: Work) -> Triangle:
    """Return the part of the changeover that came after the work's start."""
    return NO_TIME if machine.changeover_ahead else work.changeover


def pauses(
    plant_times: PlantTimes, clock: Clock, machine: Machine, start: float, until: float
) -> tuple[Interval, ...]:
    """When a step that really began at `start` stands still."""
    working_time = plant_times.working_time(machine, clock.moment(start))
    time_off = working_time.time_off(clock, start, until) if machine.may_pause else ()
    # Somebody started it, so time off at that moment is being worked as overtime.
    return merge(
        [*(off for off in time_off if off[0] > start), *working_time.stopped(clock, start)]
    )


def _running_hours(plant_times: PlantTimes, load: Sequence[tuple[LotProgress, Work]]) -> Triangle:
    """Return a running step's hours, for the quantity that it has now."""
    first = load[0][1]
    if all(work.quantity == work.report.quantity for _lot, work in load):
        return max((work.processing for _lot, work in load), key=lambda hours: hours.likely)
    members = [
        Member(lot.order, step, work.quantity)
        for lot, work in load
        if (step := lot.history.step(work.number))
    ]
    return (members and plant_times.load_processing(members, first.machine)) or first.processing


def _finished_step(
    plant_times: PlantTimes, clock: Clock, lot: LotProgress, work: Work, *, joins: bool
) -> TimedStep:
    start = clock.hours(work.started_at)
    end = clock.hours(work.finished_at or work.started_at)
    spec, machine = lot.history.step(work.number), plant_times.machines[work.machine]
    changeover = changeover_on_machine(machine, work)
    return TimedStep(
        order=work.key.order,
        lot=work.key.lot,
        number=work.number,
        attempt=work.attempt,
        name=work.name,
        machine=work.machine,
        family=work.report.family,
        state="done",
        start=Triangle.crisp(start),
        begins=start,
        changeover_ends=min(end, start + changeover.likely),
        end=Triangle.crisp(end),
        changeover=changeover,
        processing=work.processing,
        rest=spec.rest_hours if spec else 0.0,
        quantity=work.quantity,
        joins=joins,
        repeat_chance=spec.repeat_percent / 100 if spec and not work.finished_at else 0.0,
        kg=(mass_of(lot.order.product, work.quantity) or 0.0) if machine.max_load_kg else 0.0,
        tie=tie_of(plant_times, lot.order, spec) if spec and machine.max_load_kg else "",
        assumed=work.assumed or work.lacks_finish,
    )


def _still_running(step: TimedStep, plant_times: PlantTimes, clock: Clock) -> TimedStep:
    hours = Triangle(*map(sum, zip(step.changeover, step.processing, strict=True)))
    # Far enough for a machine that works four hours a week, and bounded for absurd times.
    until = min(step.begins + WEEK * (1 + hours.high / 4), 100 * WEEK)
    rests = pauses(plant_times, clock, plant_times.machines[step.machine], step.begins, until)
    ends = end_of_work(step.begins, hours, rests)
    overdue = ends.high < 0
    if overdue:
        ends = end_of_work(0.0, OVERRUN, rests)
    elif _is_down(plant_times, step.machine, clock):
        repaired = end_of_work(0.0, OVERRUN, rests).low  # It cannot come off before that.
        ends = Triangle(*(end if end > MINUTE else repaired for end in ends))
        ends = Triangle(min(ends), min(ends.likely, ends.high), ends.high)
    return replace(
        step,
        state="running",
        changeover_ends=end_of_work(step.begins, step.changeover, rests).likely,
        end=Triangle(*(max(0.0, end) for end in ends)),
        overdue=overdue,
    )


def _is_down(plant_times: PlantTimes, machine: str, clock: Clock) -> bool:
    last = plant_times.outages[machine][-1:]
    return any(clock.hours(each.began) <= MINUTE < clock.hours(each.ends) for each in last)
