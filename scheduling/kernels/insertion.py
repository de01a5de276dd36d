"""Fit one job's missing operations into a schedule whose other decisions stay as they are."""

from math import inf
from typing import NamedTuple

from scheduling.kernels.calendar import finish_lanes, latest_start
from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.lanes import LOW, Lanes, flat, later, load, mean, minus, plus
from scheduling.kernels.layout import NONE, Decisions, Indices, Record, Shop, Timetable
from scheduling.kernels.penalty import completion_penalty, ideal_low_end
from scheduling.kernels.timetable import rewind, run_next, setup_time

# Putting off another job is never quite free, even inside its window: it uses up its room.
DELAY_SHARE = 1e-3


class Draft(NamedTuple):
    """A partial schedule, with its times. Operations outside its order have the option NONE."""

    decisions: Decisions
    timetable: Timetable
    queued: Indices  # places in the order, machine by machine
    queue_starts: Indices  # where each machine's places begin in `queued`


class Slot(NamedTuple):
    """Where an operation could go: ahead of whatever has `place` in the draft's order."""

    place: int
    option: int
    hold: float
    end: Lanes


@kernel
def time_partial(shop: Shop, decisions: Decisions, timetable: Timetable) -> None:
    """Time the operations in the order, as if the others took no time."""
    rewind(shop, timetable)
    for op in decisions.order:
        run_next(shop, decisions, timetable, op)


@kernel
def insert_job(
    shop: Shop, draft: Draft, job: int, tactic: tuple[float, float], trial: Decisions
) -> None:
    """Write the draft plus the job into `trial`.

    The tactic is a time to aim the first operation at, and the hours that each operation will
    wait for a gap before it pushes in.
    """
    aim, patience = tactic
    order, route = draft.decisions.order, shop.jobs[job]
    ready, copied, added = later(load(route.release), flat(aim)), 0, 0
    for op in range(route.first, route.last + 1):
        if draft.decisions.option[op] != NONE:
            while copied == 0 or order[copied - 1] != op:
                trial.order[copied + added] = order[copied]
                copied += 1
            end = later(ready, load(draft.timetable.operations[op].end))
        else:
            places = copied, _place_of_next_kept(draft, route, op, copied)
            slot = _first_to_end(shop, draft, op, ready, patience, places)
            for place in range(copied, slot.place):
                trial.order[place + added] = order[place]
            trial.order[slot.place + added] = op
            trial.option[op], trial.hold[op] = slot.option, slot.hold
            copied, added, end = slot.place, added + 1, slot.end
        ready = plus(end, flat(shop.operations[op].wait_after))
    for place in range(copied, len(order)):
        trial.order[place + added] = order[place]


@kernel
def harm(shop: Shop, whole_jobs: Indices, before: Timetable, after: Timetable) -> float:
    """What a trial costs the given jobs. That it makes some less early is no merit."""
    total = 0.0
    for index in whole_jobs:
        job = shop.jobs[index]
        old, new = load(before.operations[job.last].end), load(after.operations[job.last].end)
        total += max(0.0, completion_penalty(job, new) - completion_penalty(job, old))
        total += DELAY_SHARE * job.tardiness_rate * max(0.0, mean(minus(new, old)))
    return total


@inline
def _place_of_next_kept(draft: Draft, route: Record, op: int, place: int) -> int:
    """The place of the route's next operation that the draft already has, or the order's end."""
    order = draft.decisions.order
    for following in range(op + 1, route.last + 1):
        if draft.decisions.option[following] != NONE:
            while order[place] != following:
                place += 1
            return place
    return len(order)


@inline
def _first_to_end(
    shop: Shop, draft: Draft, op: int, ready: Lanes, patience: float, places: tuple[int, int]
) -> Slot:
    operation, best = shop.operations[op], Slot(0, NONE, 0.0, flat(inf))
    ready = later(ready, flat(operation.not_before))
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        slot = _first_slot(shop, draft, op, option, ready, patience, places)
        if mean(slot.end) < mean(best.end):
            best = slot
    return best


@inline
def _first_slot(
    shop: Shop,
    draft: Draft,
    op: int,
    option: int,
    ready: Lanes,
    patience: float,
    places: tuple[int, int],
) -> Slot:
    """The first gap on one machine that delays nothing, unless patience runs out before it."""
    first_place, last_place = places
    machine_index, own_family = shop.options[option].machine, shop.operations[op].family
    machine = shop.machines[machine_index]
    free, family = load(machine.ready), machine.initial_family
    index, queue_end = draft.queue_starts[machine_index], draft.queue_starts[machine_index + 1]
    while True:
        place = draft.queued[index] if index < queue_end else len(draft.decisions.order)
        if place >= first_place:
            work = plus(
                setup_time(shop, machine, family, own_family), load(shop.options[option].time)
            )
            hold = _hold(shop, machine, op, work)
            wanted = later(ready, flat(hold))
            end = finish_lanes(shop.downtime, machine, later(wanted, free), work)
            if place >= last_place or _may_precede(
                shop, draft, machine, own_family, end, mean(wanted) + patience, place
            ):
                return Slot(first_place, option, hold, end)
        passed = draft.decisions.order[place]
        free, family = load(draft.timetable.operations[passed].end), shop.operations[passed].family
        first_place = max(first_place, place + 1)
        index += 1


@inline
def _may_precede(
    shop: Shop, draft: Draft, machine: Record, family: int, end: Lanes, limit: float, place: int
) -> bool:
    """Whether the operation at `place` would end no later for it, or is not worth waiting for."""
    op = draft.decisions.order[place]
    times = draft.timetable.operations[op]
    if mean(load(times.end)) > limit:
        return True
    setup = setup_time(shop, machine, family, shop.operations[op].family)
    work = plus(setup, load(shop.options[draft.decisions.option[op]].time))
    new_end = finish_lanes(shop.downtime, machine, later(end, load(times.start)), work)
    return later(new_end, load(times.end)) == load(times.end)


@inline
def _hold(shop: Shop, machine: Record, op: int, work: Lanes) -> float:
    job = shop.jobs[shop.operations[op].job]
    if op != job.last or job.earliness_rate == 0:
        return 0.0
    return max(0.0, latest_start(shop.downtime, machine, ideal_low_end(job, work), work[LOW]))
