"""The evaluator: from decisions to times and a penalty (the paper's Equations 19 to 30)."""

from scheduling.kernels.calendar import finish, first_working_moment
from scheduling.kernels.compiler import inline, kernel, routine
from scheduling.kernels.corners import LIKELY, crisp, later, mean, plus, read, write
from scheduling.kernels.layout import NONE, Decisions, Floats, Shop, TimingBuffer
from scheduling.kernels.penalty import completion_penalty
from scheduling.kernels.timing import (
    LoadTerms,
    Work,
    after_start,
    changeover,
    empty_load,
    is_underfilled,
    overwait,
    past_target,
    start_and_end,
    with_member,
)


@inline
def load_at(shop: Shop, decisions: Decisions, place: int) -> LoadTerms:
    """Gather the load that begins at a place in the order."""
    load, order = empty_load(place), decisions.order
    while True:
        op = order[load.end_place]
        option = shop.options[decisions.option[op]]
        load = with_member(load, shop.operations[op], option, decisions.hold[op])
        if load.end_place == len(order) or not decisions.joins[order[load.end_place]]:
            return load


@kernel
def score(shop: Shop, decisions: Decisions, buffer: TimingBuffer) -> float:
    """Fill the buffer and return the penalty."""
    penalty, makespan = run_loads(shop, decisions, buffer), crisp(0.0)
    for job in shop.jobs:
        completion = read(buffer.operations[job.last].end)
        penalty += completion_penalty(job, completion)
        makespan = later(makespan, completion)
    return penalty + shop.makespan_rate * mean(makespan)


@routine
def run_loads(shop: Shop, decisions: Decisions, buffer: TimingBuffer) -> float:
    """Time the operations in the order, which need not be all, and return their running cost."""
    _rewind(shop, buffer)
    cost, place = 0.0, 0
    while place < len(decisions.order):
        load = load_at(shop, decisions, place)
        cost += _run_load(shop, decisions, buffer, place, load)
        place = load.end_place
    return cost + shop.scatter_rate * _further_machines(buffer)


@inline
def _rewind(shop: Shop, buffer: TimingBuffer) -> None:
    """Put machines and jobs where they stand before any operation."""
    for index in range(len(shop.machines)):
        machine, state = shop.machines[index], buffer.machines[index]
        write(state.ready, read(machine.ready))
        state.family, state.soil = machine.initial_family, machine.initial_soil
        for tie in range(len(buffer.ties)):
            buffer.ties[tie, index] = False
    for index in range(len(shop.jobs)):
        write(buffer.job_ready[index], read(shop.jobs[index].release))


@inline
def _run_load(
    shop: Shop, decisions: Decisions, buffer: TimingBuffer, first_place: int, load: LoadTerms
) -> float:
    """Time a load as the next on its machine and of its jobs, and return what it costs to run."""
    first = decisions.order[first_place]
    number, family = shop.options[decisions.option[first]].machine, shop.operations[first].family
    machine, state = shop.machines[number], buffer.machines[number]
    arrived = read(buffer.job_ready[shop.operations[first].job])
    for place in range(first_place + 1, load.end_place):
        arrived = later(
            arrived, read(buffer.job_ready[shop.operations[decisions.order[place]].job])
        )

    change = changeover(shop, machine, state.family, family, state.soil, load.soil)
    work = Work(change.setup, load.processing)
    start, end = start_and_end(shop, machine, read(state.ready), arrived, load.hold, work)
    cost = load.cost + change.cost + shop.underfill_rate * is_underfilled(machine, load.size)

    for place in range(first_place, load.end_place):
        op = decisions.order[place]
        operation, times = shop.operations[op], buffer.operations[op]
        job_ready = buffer.job_ready[operation.job]
        times.job_ready, times.machine_ready = job_ready[LIKELY], state.ready[LIKELY]
        times.is_cleaned = change.is_cleaning
        times.overwait = overwait(
            job_ready[LIKELY], end[LIKELY], load.processing[LIKELY], operation.max_wait_before
        )
        cost += shop.overwait_rate * times.overwait
        if shop.has_targets:
            hours = after_start(machine, work)[LIKELY]
            times.past_target = past_target(shop, machine, operation, start[LIKELY], hours)
            cost += operation.target_rate * times.past_target
        write(times.start, start)
        write(times.setup, change.setup)
        write(times.end, end)
        write(job_ready, plus(end, crisp(operation.wait_after)))
        if operation.tie != NONE:
            buffer.ties[operation.tie, number] = True
    write(state.ready, end)
    state.family, state.soil = family, change.soil
    return cost


@inline
def _further_machines(buffer: TimingBuffer) -> int:
    """Count, over all ties, the machines that each uses beyond its first."""
    count = 0
    for tie in range(len(buffer.ties)):
        used = 0
        for machine in range(len(buffer.machines)):
            used += buffer.ties[tie, machine]
        count += max(0, used - 1)
    return count


@kernel
def locate_setups(shop: Shop, decisions: Decisions, buffer: TimingBuffer, spans: Floats) -> None:
    """Write when each operation's load is really taken up, and when its setup begins and ends.

    These are likely times. A setup that is done ahead lies before the load is taken up.
    """
    first_place, downtime = 0, shop.downtime
    while first_place < len(decisions.order):
        load, first = load_at(shop, decisions, first_place), decisions.order[first_place]
        machine = shop.machines[shop.options[decisions.option[first]].machine]
        times = buffer.operations[first]
        setup = times.setup[LIKELY]
        work = load.processing[LIKELY] + (0.0 if machine.sets_up_ahead else setup)
        begins = setup_begins = first_working_moment(downtime, machine, times.start[LIKELY], work)
        if machine.sets_up_ahead and setup > 0:
            setup_begins = first_working_moment(downtime, machine, times.machine_ready, setup)
        setup_ends = finish(downtime, machine, setup_begins, setup)
        for place in range(first_place, load.end_place):
            write(spans[decisions.order[place]], (begins, setup_begins, setup_ends))
        first_place = load.end_place
