"""Each order's chance of being late and likely dates, from a replay of its plan."""

from collections.abc import Callable

import numpy as np
from msgspec.structs import replace

from planner.plans.plan import OrderFacts, Plan, ReadyBy
from planner.plans.replay import Replay, Samples
from scheduling import Problem

ROUNDING_HOURS = 1e-6


def with_odds(plan: Plan, problem: Problem) -> Plan:
    """Return a plan that was stored without odds, with those of its problem's own times."""
    return with_samples(plan, Replay(problem, plan.steps), plan.orders.__getitem__)


def with_samples(plan: Plan, replay: Replay, as_priced: Callable[[str], OrderFacts]) -> Plan:
    """Return the plan with the odds that a replay of all its steps gives."""
    orders = list(map(as_priced, plan.outcomes))
    ends, weights = replay.completions(list(plan.outcomes)), replay.problem.weights
    opens, closes = np.array([order.window for order in orders]).reshape(-1, 2).T[:, :, None]
    late, early = _mean_excess(ends, closes), _mean_excess(opens, ends)
    costs = weights.tardiness * late + weights.earliness * early
    chances = (ends > closes + ROUNDING_HOURS).mean(axis=1)
    ready = np.sort(ends, axis=1)[:, [ends.shape[1] * share // 100 for share in (10, 50, 90)]]
    rows = zip(
        orders, *(each.tolist() for each in (chances, ready, late, early, costs)), strict=True
    )
    outcomes = {
        order.reference: replace(
            plan.outcomes[order.reference],
            late_chance=chance,
            ready=ReadyBy(*quantiles),
            expected_late=hours_late,
            expected_early=hours_early,
            expected_cost=order.weight * cost,
        )
        for order, chance, quantiles, hours_late, hours_early, cost in rows
    }
    return plan.with_outcomes(outcomes, is_simulated=True)


def _mean_excess(hours: Samples, limits: Samples) -> Samples:
    excess = hours - limits
    return np.asarray(np.maximum(excess, 0.0, out=excess).mean(axis=1))
