"""Storing the lots that Tenter splits large orders into."""

from collections.abc import Callable
from datetime import datetime

from django.db.models import Count, F

from planner.access import locking
from planner.access.actors import Actor
from planner.models import Lot, Order, Role
from planner.orders import lot_resizing, order_batches, orders
from planner.planning.lot_counts import may_resize
from planner.planning.progress import progress_of, progress_of_all
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.snapshot import Snapshot
from planner.plant.times import shared_plant_times


def snapshot_with_lots(
    actor: Actor, since: datetime | None = None, check: Callable[[Snapshot], None] | None = None
) -> Snapshot:
    """Split the open orders that need it, and return the plant as it then is.

    `check` may refuse the plant as it would be, before any lot is stored.
    """
    actor.require(Role.PLANNER)
    snapshot, oversized = build_snapshot(split=True, since=since), _with_oversized_lots()
    too_long = {notice.order for notice in snapshot.metadata.notices if notice.kind == "no_stretch"}
    if check and too_long.isdisjoint(order.reference for order in oversized):
        check(snapshot)
    if oversized:
        _split_waiting_lots(actor, oversized)
        snapshot = build_snapshot(split=True, since=since)
    facts, versions = snapshot.metadata.orders, snapshot.metadata.data_version.order_versions
    counts = Order.objects.open().annotate(count=Count("lots"))
    changed = [
        reference
        for reference, count in counts.values_list("reference", "count")
        if reference in facts and facts[reference].lots != count
    ]
    if not changed:
        return snapshot
    with locking.exclusive(preparing=True):
        for order in order_batches.find_all(changed).values():
            # The snapshot was read before the lock, so the order may have moved on.
            if order.version == versions[order.reference] and not progress_of(order).has_begun:
                _resplit(actor, order, facts[order.reference].lots)
    return build_snapshot(since=since)


def _with_oversized_lots() -> list[Order]:
    """Return the orders that cannot be divided afresh, and in which a lot has become too large."""
    plant_times = shared_plant_times()
    parts = Lot.objects.exclude(quantity=F("order__quantity"), number=1)
    divided = Order.objects.open().filter(pk__in=parts.values("order"))
    fixed = [each for each in progress_of_all(plant_times, divided) if not may_resize(each)]
    return (
        [each.order for each, _counts in lot_resizing.oversized(plant_times, fixed)]
        if fixed
        else []
    )


def _split_waiting_lots(actor: Actor, oversized: list[Order]) -> None:
    plant_times = shared_plant_times()
    for seen in oversized:
        with locking.exclusive(preparing=True):
            seen.refresh_from_db()
            progress = progress_of(seen, plant_times)
            for order in lot_resizing.split_oversized(plant_times, [progress]):
                counts = [str(len(progress.lots)), str(order.lots.count())]
                orders.record_change(actor, order, {"lots": counts})


def _resplit(actor: Actor, order: Order, count: int) -> None:
    before = order.lots.count()
    lot_resizing.replace_lots(order, count)
    orders.record_change(actor, order, {"lots": [str(before), str(count)]})
