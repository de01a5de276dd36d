"""What changes from one plan to another."""

from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import datetime
from difflib import SequenceMatcher
from operator import attrgetter
from typing import NamedTuple

from planner.plans.plan import Plan, Summary, TimedStep

NOTICEABLE_HOURS = 0.25
_Key = tuple[str, int, int]
_key = attrgetter("order", "number", "lot")  # Far cheaper than `TimedStep.key`.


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
        later=_later(changes),
        earlier=[change for change in changes if change.hours <= -NOTICEABLE_HOURS],
        added=[order for order in after.outcomes if order not in before.outcomes],
        removed=[
            order for order in before.outcomes if order not in after.outcomes and order not in held
        ],
        moved=_moved_steps(before, after),
    )


def delayed_orders(before: Plan, after: Plan) -> list[OrderChange]:
    """Return `Difference.later`, without the work of comparing steps."""
    return _later(_order_changes(before, after))


def _later(changes: Iterable[OrderChange]) -> list[OrderChange]:
    later = (change for change in changes if change.hours >= NOTICEABLE_HOURS)
    return sorted(later, key=lambda change: -change.hours)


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
    old, planned = _planned_steps(before), _planned_steps(after)
    new = {k: step for k, step in planned.items() if k in old and step.attempt == old[k].attempt}
    unmoved: set[_Key] = set()
    for machine in after.machines:
        was, now = (list(map(_key, plan.queue(machine))) for plan in (before, after))
        staying = new.keys() & set(was).intersection(now)
        unmoved.update(_in_turn(*([k for k in queue if k in staying] for queue in (was, now))))
    unmoved.difference_update(*_shared_loads(before, new) ^ _shared_loads(after, new))
    return [StepChange(old[key], step) for key, step in new.items() if key not in unmoved]


def _planned_steps(plan: Plan) -> dict[_Key, TimedStep]:
    return {_key(step): step for step in plan.steps if step.state == "planned"}


def _in_turn(was: Sequence[_Key], now: Sequence[_Key]) -> Sequence[_Key]:
    """Find the steps that have kept their order in a queue.

    A step that jumps the queue has moved; the ones that it passes have not.
    """
    if was == now:
        return now
    blocks = SequenceMatcher(None, was, now, False).get_matching_blocks()
    return [key for _, first, count in blocks for key in now[first : first + count]]


def _shared_loads(plan: Plan, steps: Container[_Key]) -> set[frozenset[_Key]]:
    loads = (load for machine in plan.machines for load in plan.loads(machine) if len(load) > 1)
    members = (frozenset(key for key in map(_key, load) if key in steps) for load in loads)
    return {keys for keys in members if len(keys) > 1}
