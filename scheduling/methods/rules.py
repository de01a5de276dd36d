"""The paper's simple methods: priority rules and random sequences (Sections 4.1 to 4.4)."""

from collections.abc import Callable
from math import inf

import numpy as np

from scheduling.evaluation import penalty_of
from scheduling.kernels.assignment import assign_machines
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import INDEX, Decisions, Floats, Shop, TimingBuffer
from scheduling.methods.request import Solution, SolveRequest
from scheduling.packing import mean_route_times

Rule = Callable[[Shop], Floats]
"""Gives each job a rank. The lowest goes first, and ties keep the problem's order."""
PAPER_SAMPLES = 2000


def due_dates(shop: Shop) -> Floats:
    """The middle of each window, which is infinite for a job without one."""
    return np.asarray((shop.jobs["opens"] + shop.jobs["closes"]) / 2)


def critical_ratios(shop: Shop) -> Floats:
    """Each job's due date divided by its hours of work (Equation 34)."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return due_dates(shop) / mean_route_times(shop)


RULES: dict[str, Rule] = {"edd": due_dates, "cr": critical_ratios, "spt": mean_route_times}


def follow_rule(rule: Rule, request: SolveRequest) -> Solution:
    """Rank the jobs by a priority rule, then place them one by one."""
    return Solution(schedule_by(request.shop, rule))


def schedule_by(shop: Shop, rule: Rule) -> Decisions:
    order = np.argsort(rule(shop)[shop.operations["job"]], kind="stable").astype(INDEX)
    decisions = Decisions.blank(shop)._replace(order=order)
    assign_machines(shop, decisions, TimingBuffer.blank(shop))
    return decisions


def best_known(request: SolveRequest) -> Decisions:
    """The best of the rules' schedules and the one to start from."""
    candidates = [] if request.start is None else [request.start]
    candidates += [schedule_by(request.shop, rule) for rule in RULES.values()]
    return min(candidates, key=lambda decisions: penalty_of(request.shop, decisions))


def monte_carlo(request: SolveRequest) -> Solution:
    """Return the best of many random sequences, which the paper calls Monte Carlo simulation."""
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
