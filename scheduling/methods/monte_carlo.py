"""The paper's Monte Carlo simulation (Section 4.4): the best of many random sequences."""

from math import inf

import numpy as np

from scheduling.kernels.assignment import assign_machines
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import Decisions, TimingBuffer
from scheduling.methods.request import Solution, SolveRequest

PAPER_SAMPLES = 2000


def monte_carlo(request: SolveRequest) -> Solution:
    shop, budget = request.shop, request.budget
    if budget.unlimited:
        budget.iterations = PAPER_SAMPLES
    random = np.random.default_rng(request.seed)
    sample, buffer = Decisions.blank(shop), TimingBuffer.blank(shop)
    best, least = sample, inf
    while True:
        # A job's nth gene stands for its nth operation, which keeps every route in order.
        genes = random.permutation(shop.operations["job"])
        sample.order[np.argsort(genes, kind="stable")] = np.arange(len(genes))
        assign_machines(shop, sample, buffer)
        penalty = score(shop, sample, buffer)
        if penalty < least:
            best, least = sample.copy(), penalty
        if not budget.spend(1, least) or least == 0:
            return Solution(best)
