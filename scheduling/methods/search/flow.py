"""The last phase: of the schedules that cost no more than the best, find one where lots flow."""

import numpy as np

from scheduling.evaluation import penalty_of
from scheduling.kernels.corners import LOW
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import Decisions, Shop, TimingBuffer
from scheduling.kernels.search.annealing import Goal
from scheduling.methods.search.annealer import NOTHING, Annealer, Subproblem
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.scales import Cooling, typical_duration

MOST_MOVES, MOST_SHARE = 1000, 0.2  # per operation, and of the budget
PINNING_ROUNDS = 8


def let_flow(parallel: ParallelAnnealer, safety_margin: float) -> Decisions:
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
    nodes["is_pinned"] = is_limited
    annealer.find_latest_starts()
    return _held_to_latest_starts(annealer)


def _held_to_latest_starts(annealer: Annealer) -> Decisions:
    shop, nodes, decisions = annealer.shop, annealer.nodes, annealer.current()
    latest, earliest = nodes["latest"].min(axis=1), nodes["start"][:, LOW]
    pays = annealer.by_load(shop.jobs["earliness_rate"][shop.operations["job"]]) > 0
    is_fixed = annealer.by_load(nodes["is_last"] | nodes["is_pinned"]) > 0
    holds = np.where(pays & ~is_fixed, np.maximum(latest, decisions.hold), decisions.hold)
    return decisions._replace(hold=np.where(holds >= earliest, holds, 0.0))
