"""How late loads could start without putting off the ones that matter."""

from math import inf

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.corners import HIGH, LIKELY
from scheduling.kernels.evaluator import load_at
from scheduling.kernels.layout import Decisions, Flags, Floats, Shop, TimingBuffer


@kernel
def find_safe_starts(
    shop: Shop,
    decisions: Decisions,
    timed: TimingBuffer,
    is_fixed: Flags,
    margins: Floats,
    needed: Floats,
    starts: Floats,
) -> None:
    """Write each operation's latest start that lets the fixed ones start at their likely times.

    That holds even with high times and repeats. A job must be ready `margins[op]` hours before an
    operation, and its last must be fixed. `needed` is working space, by machine.
    """
    for number in range(len(needed)):
        needed[number] = inf
    end_place = len(decisions.order)
    while end_place > 0:
        place = _first_place(decisions, end_place - 1)
        load, first = load_at(shop, decisions, place), decisions.order[place]
        number = shop.options[decisions.option[first]].machine
        machine, times = shop.machines[number], timed.operations[first]
        end = needed[number]
        for op in decisions.order[place:end_place]:
            if is_fixed[op]:
                end = -inf
            else:
                end = min(end, starts[op + 1] - margins[op + 1] - shop.operations[op].wait_after)

        setup = times.setup[HIGH]
        work = load.processing[HIGH] * (2 if load.repeat_chance > 0 else 1)
        work += 0.0 if machine.sets_up_ahead else setup
        start = times.start[LIKELY]
        if end > start:
            start = max(start, latest_start(shop.downtime, machine, end, work))
        for op in decisions.order[place:end_place]:
            starts[op] = start
        if machine.sets_up_ahead:
            start = latest_start(shop.downtime, machine, start, setup)
        needed[number], end_place = start, place


@inline
def _first_place(decisions: Decisions, place: int) -> int:
    while decisions.joins[decisions.order[place]]:
        place -= 1
    return place
