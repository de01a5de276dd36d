"""The evaluator: from decisions to times and a penalty (the paper's Equations 19 to 30)."""

from scheduling.kernels.calendar import finish, finish_lanes, first_working_moment
from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.lanes import HIGH, LIKELY, LOW, Lanes, flat, later, load, mean, plus, store
from scheduling.kernels.layout import Decisions, Floats, Record, Shop, Timetable
from scheduling.kernels.penalty import completion_penalty


@inline
def setup_time(shop: Shop, machine: Record, previous: int, following: int) -> Lanes:
    """The setup on a machine between two families."""
    setups, matrix = shop.setups, machine.matrix
    return (
        setups[matrix, previous, following, LOW],
        setups[matrix, previous, following, LIKELY],
        setups[matrix, previous, following, HIGH],
    )


@inline
def rewind(shop: Shop, timetable: Timetable) -> None:
    """Put machines and jobs where they stand before any operation."""
    for index in range(len(shop.machines)):
        store(timetable.machines[index].ready, load(shop.machines[index].ready))
        timetable.machines[index].family = shop.machines[index].initial_family
    for index in range(len(shop.jobs)):
        store(timetable.job_ready[index], load(shop.jobs[index].release))


@inline
def run_next(shop: Shop, decisions: Decisions, timetable: Timetable, op: int) -> None:
    """Time an operation as the next of its job and the next on its machine."""
    operation, option = shop.operations[op], shop.options[decisions.option[op]]
    machine, state = shop.machines[option.machine], timetable.machines[option.machine]
    job_ready = timetable.job_ready[operation.job]

    allowed = flat(max(decisions.hold[op], operation.not_before))
    start = later(allowed, later(load(job_ready), load(state.ready)))
    setup = setup_time(shop, machine, state.family, operation.family)
    end = finish_lanes(shop.downtime, machine, start, plus(setup, load(option.time)))

    times = timetable.operations[op]
    times.job_ready, times.machine_ready = job_ready[LIKELY], state.ready[LIKELY]
    store(times.start, start)
    store(times.setup, setup)
    store(times.end, end)
    store(state.ready, end)
    state.family = operation.family
    store(job_ready, plus(end, flat(operation.wait_after)))


@kernel
def score(shop: Shop, decisions: Decisions, timetable: Timetable) -> float:
    """Fill the timetable and return the penalty."""
    rewind(shop, timetable)
    for op in decisions.order:
        run_next(shop, decisions, timetable, op)
    penalty, makespan = 0.0, flat(0.0)
    for job in shop.jobs:
        completion = load(timetable.operations[job.last].end)
        penalty += completion_penalty(job, completion)
        makespan = later(makespan, completion)
    return penalty + shop.makespan_rate * mean(makespan)


@kernel
def locate_setups(shop: Shop, decisions: Decisions, timetable: Timetable, spans: Floats) -> None:
    """Write when each operation's setup really begins and ends, in the likely lane."""
    for op in decisions.order:
        times, option = timetable.operations[op], shop.options[decisions.option[op]]
        machine, setup = shop.machines[option.machine], times.setup[LIKELY]
        work = setup + option.time[LIKELY]
        begins = first_working_moment(shop.downtime, machine, times.start[LIKELY], work)
        spans[op, 0] = begins
        spans[op, 1] = finish(shop.downtime, machine, begins, setup)
