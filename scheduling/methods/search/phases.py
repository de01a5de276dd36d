"""How the search spends its budget: a first schedule, a pilot, the main effort, and flow."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from scheduling.completion import fill
from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import Decisions
from scheduling.methods.request import Solution, SolveRequest
from scheduling.methods.rules import best_known, due_dates, schedule_by
from scheduling.methods.search.flow import can_flow, let_flow
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.relaxation import Relaxation, relax
from scheduling.methods.search.scales import cooling_for, polishing_for

DEFAULT_SECONDS = 10.0
SHORT, LONG = 250, 1000  # operations: up to the one no relaxation is tried, from the other only it

PILOT_SHARE, FLOW_START = 0.03, 0.95  # fractions of the budget
HEAD_START = 0.9  # a short pilot flatters the relaxation, so it must win by this factor
RELAXED_SHARE = 0.4  # of an attempt, if the problem has a relaxation
ATTEMPT = 200  # moves per thread, times the operations squared, beyond which a new start pays more
MOST_ATTEMPTS = 40
MOVES_PER_SECOND = 700_000  # roughly; it only sets the number of attempts


def search(request: SolveRequest) -> Solution:
    if request.budget.unlimited:
        request.budget.seconds = DEFAULT_SECONDS
    with ThreadPoolExecutor(request.threads, thread_name_prefix="search") as pool:
        parallel = ParallelAnnealer(request, pool, best_known(request))
        if len(request.shop.operations) <= SHORT:
            parallel.offer(fill(request.shop, Decisions.empty(request.shop), trials=2))
        if parallel.may_improve():
            _improve(parallel, request.start)
        return Solution(let_flow(parallel, request.safety_margin))


def _improve(parallel: ParallelAnnealer, earlier: Decisions | None) -> None:
    shop = parallel.shop
    attempt = _run_pilots(parallel)
    began, end = parallel.budget.fraction, FLOW_START if can_flow(shop) else 1.0
    if parallel.best is earlier and len(shop.operations) > SHORT:
        # A long plan that beats the pilots holds more effort than one attempt could put in again.
        parallel.cool(shop, parallel.best, polishing_for(shop, parallel.penalty), end)
        return
    count = round(_moves_per_thread(parallel) / (ATTEMPT * len(shop.operations) ** 2))
    for until in np.linspace(began, end, min(max(count, 1), MOST_ATTEMPTS) + 1)[1:].tolist():
        if parallel.may_improve():
            attempt(until)


def _run_pilots(parallel: ParallelAnnealer) -> Callable[[float], Decisions]:
    """Make a short attempt in each way that suits the problem, and return the way to go on with."""
    shop, budget = parallel.shop, parallel.budget
    direct = partial(_anneal_whole, parallel)
    relaxation = relax(shop) if len(shop.operations) > SHORT else None
    if relaxation is None:
        direct(budget.fraction + PILOT_SHARE)
        return direct
    relaxed = partial(_anneal_relaxed, parallel, relaxation)
    by_relaxing = penalty_of(shop, relaxed(budget.fraction + PILOT_SHARE))
    if len(shop.operations) > LONG or not parallel.may_improve():
        return relaxed
    first, cooling = schedule_by(shop, due_dates), cooling_for(shop, parallel.penalty)
    directly = penalty_of(shop, parallel.cool(shop, first, cooling, budget.fraction + PILOT_SHARE))
    return relaxed if by_relaxing < HEAD_START * directly else direct


def _anneal_whole(parallel: ParallelAnnealer, until: float) -> Decisions:
    """Anneal from hot to cold, until that fraction of the budget is used."""
    shop = parallel.shop
    return parallel.cool(shop, parallel.best, cooling_for(shop, parallel.penalty), until)


def _anneal_relaxed(parallel: ParallelAnnealer, relaxation: Relaxation, until: float) -> Decisions:
    """Anneal the relaxation from hot to cold, and then the whole from warm."""
    shop, began = parallel.shop, parallel.budget.fraction
    start, cooling = schedule_by(relaxation.shop, due_dates), cooling_for(shop, parallel.penalty)
    relaxed = parallel.cool(
        relaxation.shop, start, cooling, began + RELAXED_SHARE * (until - began)
    )
    expanded = relaxation.expand(relaxed)
    parallel.offer(expanded)
    return parallel.cool(shop, expanded, polishing_for(shop, parallel.penalty), until)


def _moves_per_thread(parallel: ParallelAnnealer) -> float:
    seconds, iterations = parallel.budget.seconds, parallel.budget.iterations
    by_time = np.inf if seconds is None else seconds * MOVES_PER_SECOND
    return min(by_time, np.inf if iterations is None else iterations / parallel.threads)
