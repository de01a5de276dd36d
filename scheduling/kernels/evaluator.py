"""The evaluator: from decisions to times and a penalty (the paper's Equations 19 to 30)."""

from scheduling.kernels.calendar import finish, first_working_moment
from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.corners import LIKELY, crisp, later, mean, plus, read, write
from scheduling.kernels.layout import Decisions, Floats, Shop, TimingBuffer
from scheduling.kernels.penalty import completion_penalty
from scheduling.kernels.timing import Work, setup_time, start_and_end


@inline
def rewind(shop: Shop, buffer: TimingBuffer) -> None:
    """Put machines and jobs where they stand before any operation."""
    for index in range(len(shop.machines)):
        write(buffer.machines[index].ready, read(shop.machines[index].ready))
        buffer.machines[index].family = shop.machines[index].initial_family
    for index in range(len(shop.jobs)):
        write(buffer.job_ready[index], read(shop.jobs[index].release))


@inline
def run_next(shop: Shop, decisions: Decisions, buffer: TimingBuffer, op: int) -> None:
    """Time an operation as the next of its job and the next on its machine."""
    operation, option = shop.operations[op], shop.options[decisions.option[op]]
    machine, state = shop.machines[option.machine], buffer.machines[option.machine]
    job_ready = buffer.job_ready[operation.job]

    hold = max(decisions.hold[op], operation.not_before)
    work = Work(setup_time(shop, machine, state.family, operation.family), read(option.time))
    start, end = start_and_end(shop, machine, read(state.ready), read(job_ready), hold, work)

    times = buffer.operations[op]
    times.job_ready, times.machine_ready = job_ready[LIKELY], state.ready[LIKELY]
    write(times.start, start)
    write(times.setup, work.setup)
    write(times.end, end)
    write(state.ready, end)
    state.family = operation.family
    write(job_ready, plus(end, crisp(operation.wait_after)))


@kernel
def score(shop: Shop, decisions: Decisions, buffer: TimingBuffer) -> float:
    """Fill the buffer and return the penalty."""
    rewind(shop, buffer)
    for op in decisions.order:
        run_next(shop, decisions, buffer, op)
    penalty, makespan = 0.0, crisp(0.0)
    for job in shop.jobs:
        completion = read(buffer.operations[job.last].end)
        penalty += completion_penalty(job, completion)
        makespan = later(makespan, completion)
    return penalty + shop.makespan_rate * mean(makespan)


@kernel
def locate_setups(shop: Shop, decisions: Decisions, buffer: TimingBuffer, spans: Floats) -> None:
    """Write when each operation's setup really begins and ends, on likely times."""
    for op in decisions.order:
        times, option = buffer.operations[op], shop.options[decisions.option[op]]
        machine, setup = shop.machines[option.machine], times.setup[LIKELY]
        work = setup + option.time[LIKELY]
        begins = first_working_moment(shop.downtime, machine, times.start[LIKELY], work)
        spans[op, 0] = begins
        spans[op, 1] = finish(shop.downtime, machine, begins, setup)
