"""How the search spends its budget: a first schedule, a pilot, the main effort, and flow."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from scheduling.completion import fill
from scheduling.evaluation import penalty_of
from scheduling.kernels.corners import LOW
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import Decisions, Shop, TimingBuffer
from scheduling.kernels.search.annealing import Goal
from scheduling.methods.request import Solution, SolveRequest
from scheduling.methods.rules import best_known, due_dates, schedule_by
from scheduling.methods.search.annealer import NOTHING, Annealer, Subproblem
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.relaxation import Relaxation, relax
from scheduling.methods.search.scales import Cooling, cooling_for, polishing_for, typical_duration

DEFAULT_SECONDS = 10.0
SHORT, LONG = 250, 1000  # operations: up to the one no relaxation is tried, from the other only it

PILOT_SHARE, FLOW_START = 0.03, 0.95  # fractions of the budget
HEAD_START = 0.9  # a short pilot flatters the relaxation, so it must win by this factor
RELAXED_SHARE = 0.4  # of an attempt, if the problem has a relaxation
ATTEMPT = 200  # moves per thread, times the operations squared, beyond which a new start pays more
MOST_ATTEMPTS = 40
MOVES_PER_SECOND = 700_000  # roughly; it only sets the number of attempts
MOST_MOVES, MOST_SHARE = 1000, 0.2  # per operation, and of the budget
PINNING_ROUNDS = 8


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


def let_flow(parallel: ParallelAnnealer, safety_margin: float) -> Decisions:
    """Of the schedules that cost no more than the best, find one in which lots wait least."""
    shop, budget = parallel.shop, parallel.budget
    until = 0.0 if budget.stopped else min(1.0, budget.fraction + MOST_SHARE)
    rest = budget.part(until, parallel.threads)
    enough = MOST_MOVES * len(shop.operations) if can_flow(shop) else 0
    rest.iterations = enough if rest.iterations is None else min(enough, rest.iterations)
    subproblem, hours = Subproblem(shop, Goal(True, safety_margin)), typical_duration(shop)
    annealers = parallel.run_epoch(subproblem, parallel.best, Cooling(hours / 3, hours / 100), rest)
    flowing = start_late(min(annealers, key=lambda annealer: annealer.objective))
    # Only an earlier schedule, with holds of a kind that the search does not make, can lose.
    keeps_penalty = penalty_of(shop, flowing) <= parallel.penalty * (1 + 1e-9) + NOTHING
    return flowing if keeps_penalty else parallel.best


def can_flow(shop: Shop) -> bool:
    has_route = shop.jobs["last"] > shop.jobs["first"]
    return bool((has_route & (shop.jobs["earliness_rate"] > 0)).any())


def start_late(annealer: Annealer) -> Decisions:
    """Hold every step of the jobs that pay for earliness, unless a wait would grow too long."""
    shop, nodes, buffer = annealer.shop, annealer.nodes, TimingBuffer.blank(annealer.shop)
    is_limited = nodes["has_wait_limit"]
    for _ in range(PINNING_ROUNDS):
        decisions = _held_to_latest_starts(annealer)
        score(shop, decisions, buffer)
        too_long = is_limited & (buffer.operations["overwait"] > nodes["overwait"] + NOTHING)
        if not too_long.any():
            return decisions
        nodes["is_pinned"] |= too_long
        annealer.find_latest_starts()
    nodes["is_pinned"] |= is_limited
    annealer.find_latest_starts()
    return _held_to_latest_starts(annealer)


def _held_to_latest_starts(annealer: Annealer) -> Decisions:
    shop, nodes, decisions = annealer.shop, annealer.nodes, annealer.current()
    latest, earliest = nodes["latest"].min(axis=1), nodes["start"][:, LOW]
    pays = annealer.by_load(shop.jobs["earliness_rate"][shop.operations["job"]]) > 0
    is_fixed = annealer.by_load(nodes["is_last"] | nodes["is_pinned"]) > 0
    holds = np.where(pays & ~is_fixed, np.maximum(latest, decisions.hold), decisions.hold)
    return decisions._replace(hold=np.where(holds >= earliest, holds, 0.0))
