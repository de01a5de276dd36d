"""The choice of machines that the rules and the Monte Carlo simulation share (Section 4)."""

from math import inf

from scheduling.kernels.calendar import finish
from scheduling.kernels.compiler import kernel
from scheduling.kernels.lanes import LIKELY, load, mean
from scheduling.kernels.layout import Decisions, Shop, Timetable
from scheduling.kernels.timetable import setup_time


@kernel
def choose_machines(shop: Shop, decisions: Decisions, clocks: Timetable) -> None:
    """Give each operation in turn the machine that ends it first on mean times (Equation 31)."""
    for index in range(len(shop.machines)):
        clocks.machines[index].ready[LIKELY] = mean(load(shop.machines[index].ready))
        clocks.machines[index].family = shop.machines[index].initial_family
    for index in range(len(shop.jobs)):
        clocks.job_ready[index, LIKELY] = mean(load(shop.jobs[index].release))

    for op in decisions.order:
        operation, first_end = shop.operations[op], inf
        ready = max(clocks.job_ready[operation.job, LIKELY], operation.not_before)
        for index in range(operation.first_option, operation.first_option + operation.option_count):
            option = shop.options[index]
            machine, state = shop.machines[option.machine], clocks.machines[option.machine]
            setup = setup_time(shop, machine, state.family, operation.family)
            work = mean(load(option.time)) + mean(setup)
            end = finish(shop.downtime, machine, max(ready, state.ready[LIKELY]), work)
            if end < first_end:
                first_end, decisions.option[op] = end, index
        state = clocks.machines[shop.options[decisions.option[op]].machine]
        state.ready[LIKELY], state.family = first_end, operation.family
        clocks.job_ready[operation.job, LIKELY] = first_end + operation.wait_after
