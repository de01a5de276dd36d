"""Fit one job's missing operations into a schedule whose other decisions stay as they are."""

from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.corners import crisp, later, mean, minus, plus, read
from scheduling.kernels.evaluator import run_loads
from scheduling.kernels.layout import NONE, Decisions, Indices, Record, Shop, TimingBuffer
from scheduling.kernels.penalty import completion_penalty
from scheduling.kernels.slots import PartialSchedule, Request, Tactic, best_slot, end_of_load

# Putting off another job is never quite free, even inside its window: it uses up its room.
DELAY_SHARE = 1e-3


@kernel
def time_partial(shop: Shop, decisions: Decisions, buffer: TimingBuffer) -> float:
    """Time the operations in the order as if the others took no time. Return their running cost."""
    return run_loads(shop, decisions, buffer)


@kernel
def insert_job(
    shop: Shop, partial: PartialSchedule, job: int, tactic: Tactic, trial: Decisions
) -> None:
    """Write the partial schedule plus the job into `trial`."""
    order, route = partial.decisions.order, shop.jobs[job]
    ready, copied, added = later(read(route.release), crisp(tactic.aim)), 0, 0
    for op in range(route.first, route.last + 1):
        operation = shop.operations[op]
        if partial.decisions.option[op] != NONE:
            place = end_of_load(partial, _place_of(partial, op, copied))
            _copy(order, trial.order, copied, place, added)
            end = later(ready, read(partial.buffer.operations[op].end))
        else:
            last_place = _place_of_next_kept(partial, route, op, copied)
            slot = best_slot(shop, partial, Request(op, ready, copied, last_place, tactic))
            place, end = slot.place, slot.end
            _copy(order, trial.order, copied, place, added)
            trial.order[place + added] = op
            trial.option[op], trial.hold[op], trial.joins[op] = slot.option, slot.hold, slot.joins
            added += 1
        ready, copied = plus(end, crisp(operation.wait_after)), place
    _copy(order, trial.order, copied, len(order), added)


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
def _copy(source: Indices, target: Indices, first_place: int, end_place: int, shift: int) -> None:
    for place in range(first_place, end_place):
        target[place + shift] = source[place]
