"""The paper's Monte Carlo simulation (Section 4.4): the best of many random sequences."""

from math import inf

import numpy as np

from scheduling.kernels.dispatch import choose_machines
from scheduling.kernels.layout import Decisions, Timetable
from scheduling.kernels.timetable import score
from scheduling.methods.task import Outcome, Task

PAPER_SAMPLES = 2000


def monte_carlo(task: Task) -> Outcome:
    shop, budget = task.shop, task.budget
    if budget.unlimited:
        budget.iterations = PAPER_SAMPLES
    random = np.random.default_rng(task.seed)
    sample, timetable = Decisions.blank(shop), Timetable.blank(shop)
    best, least = sample, inf
    while True:
        # A job's nth gene stands for its nth operation, which keeps every route in order.
        genes = random.permutation(shop.operations["job"])
        sample.order[np.argsort(genes, kind="stable")] = np.arange(len(genes))
        choose_machines(shop, sample, timetable)
        penalty = score(shop, sample, timetable)
        if penalty < least:
            best, least = sample.copy(), penalty
        if not budget.spend(1, least) or least == 0:
            return Outcome(best)
