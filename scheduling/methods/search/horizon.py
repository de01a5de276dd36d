"""Build a long schedule window by window, in order of due date.

In a long and busy schedule every change shifts hundreds of later operations, and annealing
freezes. A window has no later operations; shadow prices on scarce machines stand in for them.
"""

from math import ceil

import numpy as np

from scheduling.completion import fill
from scheduling.kernels.insertion import time_partial
from scheduling.kernels.layout import INDEX, Decisions, Floats, Indices, Shop, TimingBuffer
from scheduling.methods.search.annealer import Subproblem
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.scales import Cooling, typical_cost

WINDOW = 450  # operations at most, of which each step replaces a quarter
LATE_SHARE = 0.25  # of an hour's slip, how much the later jobs are taken to pay for
HOT, COLD = 0.8, 0.15
EPOCHS = 2


def roll_horizon(parallel: ParallelAnnealer, scarcity: Floats, until: float) -> None:
    """Build and offer a schedule by that fraction of the budget, unless told to stop."""
    shop, began, unit = parallel.shop, parallel.budget.fraction, typical_cost(parallel.shop)
    decisions = Decisions.empty(shop)
    frozen = free = decisions.order
    step = min(WINDOW, len(shop.operations) // 2) // 4
    batches = _batches(shop, step)
    unseen_rate = shop.jobs["tardiness_rate"].sum()
    for done, batch in enumerate(batches, start=1):
        if not parallel.may_improve():
            return
        added = np.flatnonzero(np.isin(shop.operations["job"], batch))
        leaving = max(0, len(free) - 3 * step)
        frozen, free = np.append(frozen, free[:leaving]), free[leaving:]
        ops = np.sort(np.append(free, added)).astype(INDEX)

        window = _window(shop, decisions._replace(order=frozen), ops)
        kept = np.searchsorted(ops, free).astype(INDEX)
        found = fill(
            window, Decisions.unshared(kept, decisions.option[ops], decisions.hold[ops]), trials=1
        )
        unseen_rate -= shop.jobs["tardiness_rate"][batch].sum()
        if (due := began + (until - began) * done / len(batches)) > parallel.budget.fraction:
            shadow_prices = scarcity * (LATE_SHARE * max(0.0, unseen_rate) + shop.makespan_rate)
            epochs = Cooling(HOT * unit, COLD * unit).epochs(EPOCHS)
            found = parallel.cool(
                Subproblem(window, shadow_prices=shadow_prices), found, epochs, due
            )
        free, decisions.option[ops], decisions.hold[ops] = (
            ops[found.order],
            found.option,
            found.hold,
        )
    parallel.offer(decisions._replace(order=np.append(frozen, free)))


def _batches(shop: Shop, step: int) -> list[Indices]:
    """Job numbers by due date, in groups of about a step."""
    count = min(len(shop.jobs), ceil(len(shop.operations) / step))
    ranking = np.lexsort((shop.jobs["release"][:, 0], shop.jobs["closes"]))
    return np.array_split(ranking.astype(INDEX), count)


def _window(shop: Shop, frozen: Decisions, ops: Indices) -> Shop:
    """The problem of scheduling just `ops`, which end their jobs, after the frozen operations."""
    after_frozen = TimingBuffer.blank(shop)
    time_partial(shop, frozen, after_frozen)
    numbers, first, counts = np.unique(
        shop.operations["job"][ops], return_index=True, return_counts=True
    )
    jobs, operations, machines = shop.jobs[numbers], shop.operations[ops], shop.machines.copy()
    jobs["first"], jobs["last"] = first, first + counts - 1
    jobs["release"] = after_frozen.job_ready[numbers]
    operations["job"] = np.repeat(np.arange(len(jobs)), counts)
    machines["ready"] = after_frozen.machines["ready"]
    machines["initial_family"] = after_frozen.machines["family"]
    return shop._replace(jobs=jobs, operations=operations, machines=machines)
