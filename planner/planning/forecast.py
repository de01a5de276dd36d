"""The published schedule as it stands now, after the floor's reports."""

from collections.abc import Sequence
from datetime import datetime

from msgspec.structs import replace

from planner.models import Publication
from planner.planning.progress import OrderProgress
from planner.planning.snapshot_builder import build_snapshot
from planner.planning.storage import plan_of
from planner.plans.carry_over import carry_over, same_step
from planner.plans.history import REDO
from planner.plans.keys import Placement, Placements, StepKey
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from planner.plant.times import PlantTimes
from scheduling import Schedule


def published_plan() -> Plan | None:
    """Return the current schedule as it was published."""
    publication = Publication.current()
    return plan_of(publication.run) if publication else None


def timed_again(published: Plan, plant_times: PlantTimes, orders: Sequence[OrderProgress]) -> Plan:
    """Return the published plan with the times that follow from the floor's reports since."""
    snapshot, schedule = carried_over(published, plant_times, orders)
    return snapshot.plan(schedule)


def carried_over(
    published: Plan,
    plant_times: PlantTimes,
    orders: Sequence[OrderProgress],
    since: datetime | None = None,
    priced: bool = True,
) -> tuple[Snapshot, Schedule]:
    """Return the plant under the published plan's pins, and that plan's queues on it."""
    # Pins made since belong to drafts, and reach the floor only by being published.
    snapshot = build_snapshot(
        placements=placements_now(published, orders),
        orders=orders,
        plant_times=plant_times,
        since=since,
        priced=priced,
    )
    # An order that was done when the plan was made is back in the queues if it is dyed again.
    back = {each.order.reference for each in orders if _was_sent_back(each)}
    if missing := back - published.outcomes.keys():
        published = replace(published, outcomes={**dict.fromkeys(missing), **published.outcomes})
    snapshot = snapshot.only(published.outcomes)
    return snapshot, carry_over(published, snapshot)


def placements_now(published: Plan, orders: Sequence[OrderProgress]) -> Placements:
    """Return the published machines, pins and holds, under the numbers that steps have now."""
    placements = published.placements
    renumbered: dict[StepKey, Placement] = {}
    for lot in (lot.history for order in orders for lot in order.lots):
        known = published.ranked_steps.get(lot.key, {})
        for step in lot.steps_ahead if known else ():
            _rank, earlier = same_step(step.number, 1, step.name, known)
            if earlier and earlier.number != step.number:
                renumbered[lot.key.step(step.number)] = placements[earlier.key]
    return {**placements, **renumbered}


def _was_sent_back(order: OrderProgress) -> bool:
    return any(e.kind == REDO and not e.assumed for lot in order.lots for e in lot.history.events)


def freeze_published(snapshot: Snapshot, published: Plan | None) -> tuple[Snapshot, Schedule]:
    """Freeze the published schedule's next hours; return what is left, and its published part."""
    if published is None:
        return snapshot, Schedule({})
    rest = snapshot.freeze(carry_over(published, snapshot), snapshot.metadata.frozen_hours)
    return rest, carry_over(published, rest)
