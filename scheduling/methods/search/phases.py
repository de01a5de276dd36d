"""How the search spends its budget: a first schedule, a pilot, the main effort, and flow."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scheduling.completion import fill
from scheduling.kernels.layout import Decisions
from scheduling.methods.rules import best_known, due_dates, schedule_by
from scheduling.methods.search.flow import can_flow, let_flow
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.relaxation import Relaxation, relax
from scheduling.methods.search.scales import cooling_for, polishing_for
from scheduling.methods.task import Solution, Task

DEFAULT_SECONDS = 10.0
RELAXED_FROM = 250
SHORT = 250  # operations, up to which inserting job after job is a quick first schedule

PILOT_END, FLOW_START = 0.04, 0.95  # fractions of the budget
RELAXED_SHARE = 0.35  # of an attempt, if the problem has a relaxation
ATTEMPT = 200  # moves per thread, times the operations squared, beyond which a new start pays more
MOST_ATTEMPTS = 40
MOVES_PER_SECOND = 700_000  # roughly; it only sets the number of attempts


def search(task: Task) -> Solution:
    if task.budget.unlimited:
        task.budget.seconds = DEFAULT_SECONDS
    with ThreadPoolExecutor(task.threads, thread_name_prefix="search") as pool:
        parallel = ParallelAnnealer(task, pool, best_known(task))
        if len(task.shop.operations) <= SHORT:
            parallel.offer(fill(task.shop, Decisions.empty(task.shop), trials=2))
        if parallel.may_improve():
            _improve(parallel, task.start)
        return Solution(let_flow(parallel, task.safety_margin))


def _improve(parallel: ParallelAnnealer, earlier: Decisions | None) -> None:
    shop = parallel.shop
    relaxation = relax(shop) if len(shop.operations) > RELAXED_FROM else None
    _attempt(parallel, relaxation, parallel.budget.fraction + PILOT_END)
    began, end = parallel.budget.fraction, FLOW_START if can_flow(shop) else 1.0
    if parallel.best is earlier and len(shop.operations) > SHORT:
        # A long plan that beats the pilot holds more effort than one attempt could put in again.
        parallel.cool(shop, earlier, polishing_for(shop, parallel.penalty), end)
        return
    attempts = round(_moves_per_thread(parallel) / (ATTEMPT * len(shop.operations) ** 2))
    for until in np.linspace(began, end, min(max(attempts, 1), MOST_ATTEMPTS) + 1)[1:].tolist():
        _attempt(parallel, relaxation, until)


def _attempt(parallel: ParallelAnnealer, relaxation: Relaxation | None, until: float) -> None:
    """Anneal from hot to cold, until that fraction of the budget is used."""
    shop, began = parallel.shop, parallel.budget.fraction
    if not parallel.may_improve():
        return
    if relaxation is None:
        parallel.cool(shop, parallel.best, cooling_for(shop, parallel.penalty), until)
        return
    start, cooling = schedule_by(relaxation.shop, due_dates), cooling_for(shop, parallel.penalty)
    relaxed = parallel.cool(
        relaxation.shop, start, cooling, began + RELAXED_SHARE * (until - began)
    )
    expanded = relaxation.expand(relaxed)
    parallel.offer(expanded)
    parallel.cool(shop, expanded, polishing_for(shop, parallel.penalty), until)


def _moves_per_thread(parallel: ParallelAnnealer) -> float:
    seconds, iterations = parallel.budget.seconds, parallel.budget.iterations
    by_time = np.inf if seconds is None else seconds * MOVES_PER_SECOND
    return min(by_time, np.inf if iterations is None else iterations / parallel.threads)
