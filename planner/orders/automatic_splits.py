"""Storing the lots that Tenter splits large orders into."""

from datetime import datetime

from django.db.models import Count

from planner.access import locking
from planner.access.actors import Actor
from planner.models import Order, Role
from planner.orders import lot_resizing, order_batches, orders
from planner.planning.progress import progress_of
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.snapshot import Snapshot


def snapshot_with_lots(actor: Actor, since: datetime | None = None) -> Snapshot:
    """Split the open orders that need it, and return the plant as it then is."""
    actor.require(Role.PLANNER)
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


def _resplit(actor: Actor, order: Order, count: int) -> None:
    before = order.lots.count()
    lot_resizing.replace_lots(order, count)
    orders.record_change(actor, order, {"lots": [str(before), str(count)]})
