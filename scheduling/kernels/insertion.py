"""Fit one job's missing operations into a schedule whose other decisions stay as they are."""

from math import inf
from typing import NamedTuple

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.corners import LOW, Corners, crisp, later, mean, minus, plus, read
from scheduling.kernels.evaluator import run_loads
from scheduling.kernels.layout import NONE, Decisions, Indices, Record, Shop, TimingBuffer
from scheduling.kernels.penalty import completion_penalty, ideal_low_end
from scheduling.kernels.timing import Work, setup_time, start_and_end, total

# Putting off another job is never quite free, even inside its window: it uses up its room.
DELAY_SHARE = 1e-3


class PartialSchedule(NamedTuple):
    """A partial schedule, with its times. Operations outside its order have the option NONE."""

    decisions: Decisions
    buffer: TimingBuffer
    queued: Indices  # places in the order, machine by machine
    queue_starts: Indices  # where each machine's places begin in `queued`


class Slot(NamedTuple):
    """Where an operation could go: ahead of whatever has `place` in the existing order."""

    place: int
    option: int
    hold: float
    end: Corners


@kernel
def time_partial(shop: Shop, decisions: Decisions, buffer: TimingBuffer) -> float:
    """Time the operations in the order as if the others took no time. Return their running cost."""
    return run_loads(shop, decisions, buffer)


@kernel
def insert_job(
    shop: Shop, partial: PartialSchedule, job: int, tactic: tuple[float, float], trial: Decisions
) -> None:
    """Write the partial schedule plus the job into `trial`.

    The tactic is a time to aim the first operation at, and the hours that each operation will
    wait for a gap before it pushes in.
    """
    aim, patience = tactic
    order, route = partial.decisions.order, shop.jobs[job]
    ready, copied, added = later(read(route.release), crisp(aim)), 0, 0
    for op in range(route.first, route.last + 1):
        if partial.decisions.option[op] != NONE:
            load_end = _end_of_load(partial, _place_of(partial, op, copied))
            while copied < load_end:
                trial.order[copied + added] = order[copied]
                copied += 1
            end = later(ready, read(partial.buffer.operations[op].end))
        else:
            places = copied, _place_of_next_kept(partial, route, op, copied)
            slot = _first_to_end(shop, partial, op, ready, patience, places)
            for place in range(copied, slot.place):
                trial.order[place + added] = order[place]
            trial.order[slot.place + added] = op
            trial.option[op], trial.hold[op] = slot.option, slot.hold
            copied, added, end = slot.place, added + 1, slot.end
        ready = plus(end, crisp(shop.operations[op].wait_after))
    for place in range(copied, len(order)):
        trial.order[place + added] = order[place]


@kernel
def delay_cost(shop: Shop, whole_jobs: Indices, before: TimingBuffer, after: TimingBuffer) -> float:
    """What a trial costs the given jobs. That it makes some less early is no merit."""
    cost = 0.0
    for index in whole_jobs:
        job = shop.jobs[index]
        old, new = read(before.operations[job.last].end), read(after.operations[job.last].end)
        cost += max(0.0, completion_penalty(job, new) - completion_penalty(job, old))
        cost += DELAY_SHARE * job.tardiness_rate * max(0.0, mean(minus(new, old)))
    return cost


@inline
def _place_of_next_kept(partial: PartialSchedule, route: Record, op: int, place: int) -> int:
    """Find where the load of the route's next scheduled operation begins, or the order's end."""
    order = partial.decisions.order
    for following in range(op + 1, route.last + 1):
        if partial.decisions.option[following] != NONE:
            place = _place_of(partial, following, place)
            while partial.decisions.joins[order[place]]:
                place -= 1
            return place
    return len(order)


@inline
def _place_of(partial: PartialSchedule, op: int, place: int) -> int:
    """Find an operation in the order, from `place` on."""
    while partial.decisions.order[place] != op:
        place += 1
    return place


@inline
def _end_of_load(partial: PartialSchedule, place: int) -> int:
    """The place after the load that has the operation at `place`."""
    order, joins = partial.decisions.order, partial.decisions.joins
    place += 1
    while place < len(order) and joins[order[place]]:
        place += 1
    return place


@inline
def _first_to_end(
    shop: Shop,
    partial: PartialSchedule,
    op: int,
    ready: Corners,
    patience: float,
    places: tuple[int, int],
) -> Slot:
    operation, best = shop.operations[op], Slot(0, NONE, 0.0, crisp(inf))
    ready = later(ready, crisp(operation.not_before))
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        slot = _first_slot(shop, partial, op, option, ready, patience, places)
        if mean(slot.end) < mean(best.end):
            best = slot
    return best


@inline
def _first_slot(
    shop: Shop,
    partial: PartialSchedule,
    op: int,
    option: int,
    ready: Corners,
    patience: float,
    places: tuple[int, int],
) -> Slot:
    """The first gap on one machine that delays nothing, unless patience runs out before it."""
    first_place, last_place = places
    machine_index, own_family = shop.options[option].machine, shop.operations[op].family
    machine = shop.machines[machine_index]
    free, family = read(machine.ready), machine.initial_family
    index, queue_end = partial.queue_starts[machine_index], partial.queue_starts[machine_index + 1]
    while True:
        place = partial.queued[index] if index < queue_end else len(partial.decisions.order)
        if place >= first_place:
            setup = setup_time(shop, machine, family, own_family)
            work = Work(setup, read(shop.options[option].time))
            hold = _hold(shop, machine, op, total(work))
            _, end = start_and_end(shop, machine, free, ready, hold, work)
            limit = mean(later(ready, crisp(hold))) + patience
            if place >= last_place or _may_precede(
                shop, partial, machine, own_family, end, limit, place
            ):
                return Slot(first_place, option, hold, end)
        passed = partial.decisions.order[place]
        free, family = read(partial.buffer.operations[passed].end), shop.operations[passed].family
        first_place = max(first_place, _end_of_load(partial, place))
        index += 1


@inline
def _may_precede(
    shop: Shop,
    partial: PartialSchedule,
    machine: Record,
    family: int,
    end: Corners,
    limit: float,
    place: int,
) -> bool:
    """Whether the operation at `place` would end no later for it, or is not worth waiting for."""
    op = partial.decisions.order[place]
    times = partial.buffer.operations[op]
    if mean(read(times.end)) > limit:
        return True
    setup = setup_time(shop, machine, family, shop.operations[op].family)
    work = Work(setup, read(shop.options[partial.decisions.option[op]].time))
    _, new_end = start_and_end(shop, machine, end, read(times.start), 0.0, work)
    return later(new_end, read(times.end)) == read(times.end)


@inline
def _hold(shop: Shop, machine: Record, op: int, work: Corners) -> float:
    job = shop.jobs[shop.operations[op].job]
    if op != job.last or job.earliness_rate == 0:
        return 0.0
    return max(0.0, latest_start(shop.downtime, machine, ideal_low_end(job, work), work[LOW]))
