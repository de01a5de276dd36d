"""Choosing the plant's time zone, and keeping typed clock times when it is corrected."""

from collections.abc import Callable
from copy import copy
from datetime import UTC, datetime
from functools import partial
from zoneinfo import ZoneInfo

import msgspec
from django.db.models import F

from planner import limits
from planner.access import locking, pins
from planner.access.actors import Actor
from planner.drafts.adjustments import Adjustment
from planner.drafts.drafts import open_drafts
from planner.models import (
    DatedHours,
    DraftChange,
    Maintenance,
    Order,
    Pin,
    Plant,
    Role,
    Run,
    Scenario,
)
from planner.orders import order_batches
from planner.plans.keys import Placements, StepKey
from planner.plans.scenario_changes import ScenarioChange
from planner.plant import master_data
from planner.scenarios import scenarios

Move = Callable[[datetime], datetime]


def is_chosen(plant: Plant) -> bool:
    """Whether somebody has set the zone. Setting up stores a decimal mark, also in UTC."""
    return plant.time_zone != Plant().time_zone or bool(plant.decimal_mark)


def has_typed_times() -> bool:
    """Whether `keep_clock_times` has anything to move."""
    kinds = (Order, Maintenance, DatedHours)
    return (
        any(k.objects.exists() for k in kinds) or Scenario.objects.filter(applied_at=None).exists()
    )


def keep_clock_times(actor: Actor, earlier: ZoneInfo) -> None:
    """Make what was typed in the earlier zone read the same in the plant's present one.

    Call it under the lock that changed the zone. What happened, such as a report, stays put.
    """
    actor.require(Role.PLANNER)
    with locking.exclusive():
        if (present := Plant.load().zone) == earlier:
            return
        move = partial(_same_clock_time, earlier, present)
        _move_orders(actor, move)
        _move_holds(actor, move)
        _move_unpublished_holds(move)
        _move_periods(actor, move)
        _move_scenarios(actor, move)


def _same_clock_time(earlier: ZoneInfo, present: ZoneInfo, moment: datetime) -> datetime:
    moved = moment.astimezone(earlier).replace(tzinfo=present).astimezone(UTC)
    return max(moved, limits.EARLIEST_MOMENT)


def _moved_period(move: Move, start: datetime, end: datetime) -> tuple[datetime, datetime]:
    """Return a period's moved ends. If summer time puts them out of order, its length stays."""
    first, last = move(start), move(end)
    return (first, last) if first < last else (first, first + (end - start))


def _move_orders(actor: Actor, move: Move) -> None:
    """Move the orders' dates, without the review that would give them today's defaults."""
    reviewed = []
    for stored in Order.objects.prefetch_related("product", "shade"):
        order = copy(stored)
        order.due_from, order.due_until = _moved_period(move, stored.due_from, stored.due_until)
        order.release_at = stored.release_at and move(stored.release_at)
        reviewed.append(order_batches.compare(order, stored))
    order_batches.store(actor, reviewed)


def _move_holds(actor: Actor, move: Move) -> None:
    def change(pin: Pin) -> None:
        pin.hold_until = pin.hold_until and move(pin.hold_until)

    for pin in Pin.objects.exclude(hold_until=None).select_related("order"):
        pins.edit(actor, StepKey(pin.order.reference, pin.step_number, pin.lot), change)


def _move_unpublished_holds(move: Move) -> None:
    """Move the holds that runs would publish, and the times in drafts' changes."""

    def moved(placements: Placements) -> Placements:
        return {
            step: pin._replace(hold_until=pin.hold_until and move(pin.hold_until))
            for step, pin in placements.items()
        }

    for pk, own in Run.objects.filter(publications=None).values_list("pk", "pins"):
        if own:
            Run.objects.filter(pk=pk).update(pins=pins.encoded(moved(pins.decoded(own))))
    for change in DraftChange.objects.filter(run__in=open_drafts()).defer("other_plan"):
        asked = msgspec.convert(change.arguments, Adjustment)
        seen = asked.pins_seen and tuple(moved(dict(asked.pins_seen)).items())
        moment = asked.moment and move(asked.moment)
        asked = msgspec.structs.replace(asked, moment=moment, pins_seen=seen)
        change.arguments = msgspec.to_builtins(asked)
        change.pins = pins.encoded(moved(pins.decoded(change.pins)))
        change.save(update_fields=["arguments", "pins"])
    open_drafts().update(version=F("version") + 1)  # So that a change under way is refused.


def _move_periods(actor: Actor, move: Move) -> None:
    periods: list[Maintenance | DatedHours] = [
        *Maintenance.objects.all(),
        *DatedHours.objects.all(),
    ]
    for period in periods:
        moved = _moved_period(move, period.starts_at, period.ends_at)
        if moved != (period.starts_at, period.ends_at):
            period.starts_at, period.ends_at = moved
            master_data.save(actor, period)


def _move_scenarios(actor: Actor, move: Move) -> None:
    for scenario in Scenario.objects.filter(applied_at=None):
        changes = [_moved_change(move, change) for change in scenario.typed_changes]
        if changes != scenario.typed_changes:
            with scenarios.editing(actor, scenario, None):
                scenarios.set_changes(scenario, changes)


def _moved_change(move: Move, change: ScenarioChange) -> ScenarioChange:
    values = msgspec.structs.asdict(change).items()
    moments = {name: move(value) for name, value in values if isinstance(value, datetime)}
    return msgspec.structs.replace(change, **moments)
