"""The choice of machines that the rules and the Monte Carlo simulation share (Section 4)."""

from math import inf

from scheduling.kernels.compiler import kernel
from scheduling.kernels.corners import LIKELY, crisp, mean, read
from scheduling.kernels.layout import Decisions, Shop, TimingBuffer
from scheduling.kernels.timing import Work, setup_time, start_and_end


@kernel
def assign_machines(shop: Shop, decisions: Decisions, buffer: TimingBuffer) -> None:
    """Give each operation in turn the machine that ends it first on mean times (Equation 31)."""
    for index in range(len(shop.machines)):
        buffer.machines[index].ready[LIKELY] = mean(read(shop.machines[index].ready))
        buffer.machines[index].family = shop.machines[index].initial_family
    for index in range(len(shop.jobs)):
        buffer.job_ready[index, LIKELY] = mean(read(shop.jobs[index].release))

    for op in decisions.order:
        operation, first_end = shop.operations[op], inf
        ready = crisp(buffer.job_ready[operation.job, LIKELY])
        for index in range(operation.first_option, operation.first_option + operation.option_count):
            option = shop.options[index]
            machine, state = shop.machines[option.machine], buffer.machines[option.machine]
            setup = setup_time(shop, machine, state.family, operation.family)
            work = Work(crisp(mean(setup)), crisp(mean(read(option.time))))
            free = crisp(state.ready[LIKELY])
            _, end = start_and_end(shop, machine, free, ready, operation.not_before, work)
            if end[LIKELY] < first_end:
                first_end, decisions.option[op] = end[LIKELY], index
        state = buffer.machines[shop.options[decisions.option[op]].machine]
        state.ready[LIKELY], state.family = first_end, operation.family
        buffer.job_ready[operation.job, LIKELY] = first_end + operation.wait_after
