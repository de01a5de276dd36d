"""Where one more operation fits best in a timed schedule: in a gap, or in a load with room."""

from math import inf
from typing import NamedTuple

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY, LOW, Corners, crisp, later, mean, minus, read
from scheduling.kernels.evaluator import load_at
from scheduling.kernels.layout import NONE, Decisions, Indices, Record, Shop, TimingBuffer
from scheduling.kernels.penalty import ideal_low_end
from scheduling.kernels.timing import (
    Work,
    fits,
    is_underfilled,
    overwait,
    setup_time,
    start_and_end,
    total,
)


class PartialSchedule(NamedTuple):
    """A partial schedule, with its times. Operations outside its order have the option NONE."""

    decisions: Decisions
    buffer: TimingBuffer
    queued: Indices  # the places in the order at which loads begin, machine by machine
    queue_starts: Indices  # where each machine's places begin in `queued`


class Tactic(NamedTuple):
    """One way to choose slots for a job."""

    aim: float  # a time for its first operation
    patience: float  # the hours that each operation will wait for a gap before it pushes in
    hour_cost: float  # what it would pay in running costs to end an hour sooner


class Request(NamedTuple):
    """An operation to place, when its job is ready, and the places that its route allows."""

    op: int
    ready: Corners
    first_place: int
    last_place: int
    tactic: Tactic


class Slot(NamedTuple):
    """Where an operation could go: ahead of whatever has `place` in the existing order."""

    place: int
    option: int
    hold: float
    joins: bool
    end: Corners
    cost: float  # an estimate of the running cost that it adds, which leaves out cleaning


class Predecessor(NamedTuple):
    """When a machine is free and of what family, and the first place in the order after that."""

    end: Corners
    family: int
    next_place: int


@inline
def best_slot(shop: Shop, partial: PartialSchedule, request: Request) -> Slot:
    operation, best = shop.operations[request.op], _no_slot()
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        best = _better(request, best, _best_on_machine(shop, partial, request, option))
    return best


@inline
def end_of_load(partial: PartialSchedule, place: int) -> int:
    """The place after the load that has the operation at `place`."""
    order, joins = partial.decisions.order, partial.decisions.joins
    place += 1
    while place < len(order) and joins[order[place]]:
        place += 1
    return place


@inline
def _no_slot() -> Slot:
    return Slot(0, NONE, 0.0, False, crisp(inf), inf)


@inline
def _value(request: Request, slot: Slot) -> float:
    return mean(slot.end) + slot.cost / request.tactic.hour_cost


@inline
def _better(request: Request, best: Slot, other: Slot) -> Slot:
    return other if _value(request, other) < _value(request, best) else best


@routine
def _best_on_machine(shop: Shop, partial: PartialSchedule, request: Request, option: int) -> Slot:
    """Go along one machine's loads until no later slot can save what it costs in time."""
    order, number = partial.decisions.order, shop.options[option].machine
    machine, best = shop.machines[number], _no_slot()
    before = Predecessor(read(machine.ready), machine.initial_family, request.first_place)
    index, queue_end = partial.queue_starts[number], partial.queue_starts[number + 1]
    while True:
        place = partial.queued[index] if index < queue_end else len(order)
        if place >= request.first_place:
            best = _better(request, best, _gap(shop, partial, request, option, before, place))
            if place >= request.last_place:
                return best
            best = _better(request, best, _seat(shop, partial, request, option, before, place))
            if best.cost <= 0 or mean(before.end) > _value(request, best):
                return best
        passed, next_place = order[place], max(before.next_place, end_of_load(partial, place))
        end = read(partial.buffer.operations[passed].end)
        before = Predecessor(end, shop.operations[passed].family, next_place)
        index += 1


@inline
def _gap(
    shop: Shop,
    partial: PartialSchedule,
    request: Request,
    option: int,
    before: Predecessor,
    place: int,
) -> Slot:
    """Offer a load of its own ahead of `place`, if that delays nothing or patience is out."""
    operation, chosen = shop.operations[request.op], shop.options[option]
    machine, family = shop.machines[chosen.machine], operation.family
    work = Work(setup_time(shop, machine, before.family, family), read(chosen.time))
    hold = _hold(shop, machine, request.op, work)
    allowed = max(hold, operation.not_before)
    _, end = start_and_end(shop, machine, before.end, request.ready, allowed, work)
    limit = mean(later(request.ready, crisp(allowed))) + request.tactic.patience
    if place < request.last_place and not _may_precede(shop, partial, family, end, limit, place):
        return _no_slot()

    costs = shop.setup_costs[machine.cost_matrix]
    cost = chosen.cost + costs[before.family, family]
    if place < len(partial.decisions.order):
        following = shop.operations[partial.decisions.order[place]].family
        cost += costs[family, following] - costs[before.family, following]
    cost += shop.underfill_rate * is_underfilled(machine, operation.size)
    cost += _wait_and_scatter_cost(shop, partial, request, chosen.machine, end, work)
    return Slot(before.next_place, option, hold, False, end, cost)


@inline
def _seat(
    shop: Shop,
    partial: PartialSchedule,
    request: Request,
    option: int,
    before: Predecessor,
    place: int,
) -> Slot:
    """Offer a share of the load at `place`; with endless patience, only if it delays nothing."""
    operation, chosen = shop.operations[request.op], shop.options[option]
    machine, first = shop.machines[chosen.machine], partial.decisions.order[place]
    if operation.batch == NONE or operation.batch != shop.operations[first].batch:
        return _no_slot()
    load, times = load_at(shop, partial.decisions, place), partial.buffer.operations[first]
    work = Work(read(times.setup), later(load.processing, read(chosen.time)))
    ready = later(request.ready, read(times.start))
    _, end = start_and_end(shop, machine, before.end, ready, operation.not_before, work)
    delay, size = mean(minus(end, read(times.end))), load.size + operation.size
    if not fits(machine, size) or (delay > 0 and request.tactic.patience == inf):
        return _no_slot()

    # The machine is spared a load, and the others in this one may end later.
    hours = delay * (load.end_place - place) - mean(read(chosen.time))
    cost = request.tactic.hour_cost * hours + max(0.0, chosen.cost - load.cost)
    if is_underfilled(machine, load.size) and not is_underfilled(machine, size):
        cost -= shop.underfill_rate
    cost += _wait_and_scatter_cost(shop, partial, request, chosen.machine, end, work)
    return Slot(load.end_place, option, 0.0, True, end, cost)


@inline
def _wait_and_scatter_cost(
    shop: Shop, partial: PartialSchedule, request: Request, machine: int, end: Corners, work: Work
) -> float:
    operation, ties = shop.operations[request.op], partial.buffer.ties
    limit = operation.max_wait_before
    hours = overwait(request.ready[LIKELY], end[LIKELY], work.processing[LIKELY], limit)
    is_new_to_tie = operation.tie != NONE and not ties[operation.tie, machine]
    return shop.overwait_rate * hours + shop.scatter_rate * is_new_to_tie


@inline
def _may_precede(
    shop: Shop, partial: PartialSchedule, family: int, end: Corners, limit: float, place: int
) -> bool:
    """Whether the load at `place` would end no later for it, or is not worth waiting for."""
    op = partial.decisions.order[place]
    times = partial.buffer.operations[op]
    if mean(read(times.end)) > limit:
        return True
    machine = shop.machines[shop.options[partial.decisions.option[op]].machine]
    setup = setup_time(shop, machine, family, shop.operations[op].family)
    work = Work(setup, load_at(shop, partial.decisions, place).processing)
    _, new_end = start_and_end(shop, machine, end, read(times.start), 0.0, work)
    return later(new_end, read(times.end)) == read(times.end)


@inline
def _hold(shop: Shop, machine: Record, op: int, work: Work) -> float:
    job = shop.jobs[shop.operations[op].job]
    if op != job.last or job.earliness_rate == 0:
        return 0.0
    hours = work.processing if machine.sets_up_ahead else total(work)
    return max(0.0, latest_start(shop.downtime, machine, ideal_low_end(job, hours), hours[LOW]))
