"""What changes from one plan to another."""

from collections.abc import Iterator, Set
from datetime import datetime
from difflib import SequenceMatcher
from typing import NamedTuple

from planner.plans.keys import StepKey
from planner.plans.plan import Plan, Summary, TimedStep

NOTICEABLE_HOURS = 0.25


class OrderChange(NamedTuple):
    order: str
    before: datetime  # Likely completion.
    after: datetime
    hours: float  # Negative when it ends earlier.
    late_possibility_before: float
    late_possibility_after: float
    late_chance_before: float
    late_chance_after: float


class StepChange(NamedTuple):
    """A step on another machine, at another place in the same queue, or in other company."""

    before: TimedStep
    after: TimedStep


class Difference(NamedTuple):
    before: Summary
    after: Summary
    later: list[OrderChange]  # Largest first, like `earlier`.
    earlier: list[OrderChange]
    added: list[str]
    removed: list[str]
    moved: list[StepChange]


def difference(before: Plan, after: Plan) -> Difference:
    changes = sorted(_order_changes(before, after), key=lambda change: -abs(change.hours))
    held = {order.reference for order in after.orders.values() if order.hold_reason}
    return Difference(
        before=before.summary,
        after=after.summary,
        later=[change for change in changes if change.hours >= NOTICEABLE_HOURS],
        earlier=[change for change in changes if change.hours <= -NOTICEABLE_HOURS],
        added=[order for order in after.outcomes if order not in before.outcomes],
        removed=[
            order for order in before.outcomes if order not in after.outcomes and order not in held
        ],
        moved=_moved_steps(before, after),
    )


def _order_changes(before: Plan, after: Plan) -> Iterator[OrderChange]:
    offset = before.clock.hours(after.clock.origin)
    for order, new in after.outcomes.items():
        if old := before.outcomes.get(order):
            yield OrderChange(
                order,
                before.clock.moment(old.completion.likely),
                after.clock.moment(new.completion.likely),
                new.completion.likely + offset - old.completion.likely,
                old.late_possibility,
                new.late_possibility,
                old.late_chance,
                new.late_chance,
            )


def _moved_steps(before: Plan, after: Plan) -> list[StepChange]:
    old = {step.key: step for step in before.steps if step.state == "planned"}
    new = {
        step.key: step
        for step in after.steps
        if step.state == "planned" and step.key in old and step.attempt == old[step.key].attempt
    }
    unmoved = set()
    for machine in after.machines:
        staying = {s.key for s in after.queue(machine) if s.key in new}
        staying &= {step.key for step in before.queue(machine)}
        was, now = ([s.key for s in t.queue(machine) if s.key in staying] for t in (before, after))
        # A step that jumps the queue has moved; the ones that it passes have not.
        for _, first, count in SequenceMatcher(None, was, now, False).get_matching_blocks():
            unmoved.update(now[first : first + count])
    unmoved.difference_update(*_shared_loads(before, new.keys()) ^ _shared_loads(after, new.keys()))
    return [StepChange(old[key], step) for key, step in new.items() if key not in unmoved]


def _shared_loads(plan: Plan, steps: Set[StepKey]) -> set[frozenset[StepKey]]:
    loads = (load for machine in plan.machines for load in plan.loads(machine))
    members = (frozenset(step.key for step in load if step.key in steps) for load in loads)
    return {keys for keys in members if len(keys) > 1}
