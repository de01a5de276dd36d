"""What a scenario's two runs say about the orders."""

from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from planner.models import Scenario
from planner.planning.publishing import plant_changes
from planner.planning.storage import data_version_of, plan_of
from planner.plans.difference import NOTICEABLE_HOURS
from planner.plans.notices import Notice
from planner.plans.plan import Plan, Summary


class OrderProspect(Struct):
    late_chance: float
    expected_hours_late: float
    likely_ready: datetime


class OrderEffect(Struct):
    """An order's prospects without the changes and with them. Null where it is not planned."""

    order: str
    before: OrderProspect | None
    after: OrderProspect | None


class ScenarioResult(NamedTuple):
    before: Summary
    after: Summary
    orders: list[OrderEffect]  # Those in one plan only, then by the change in hours late.
    notices: list[Notice]  # Only those that the changes bring.


def scenario_result(scenario: Scenario) -> ScenarioResult | None:
    if not scenario.is_compared:
        return None
    before, after = map(plan_of, scenario.runs)
    effects = [
        OrderEffect(order, _prospect(before, order), _prospect(after, order))
        for order in before.outcomes | after.outcomes
    ]
    noticeable = [effect for effect in effects if _size(effect) >= NOTICEABLE_HOURS]
    notices = [notice for notice in after.notices if notice not in before.notices]
    return ScenarioResult(
        before.summary, after.summary, sorted(noticeable, key=_size, reverse=True), notices
    )


def changes_since(scenario: Scenario) -> list[Notice]:
    """List what has happened since a scenario was compared, which its verdict leaves out."""
    if scenario.baseline is None or not scenario.is_compared:
        return []
    return plant_changes(scenario.baseline, data_version_of(scenario.baseline))


def _prospect(plan: Plan, order: str) -> OrderProspect | None:
    if outcome := plan.outcomes.get(order):
        ready = plan.clock.moment(outcome.ready.p50)
        return OrderProspect(outcome.late_chance, outcome.expected_late, ready)
    return None


def _size(effect: OrderEffect) -> float:
    if effect.before and effect.after:
        return abs(effect.after.expected_hours_late - effect.before.expected_hours_late)
    return float("inf")
