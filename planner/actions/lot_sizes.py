"""Keeping lots in step with their orders. The caller holds the lock."""

from collections.abc import Sequence

from planner.models import Lot, Order
from planner.planning.catalog import Catalog
from planner.planning.progress import OrderProgress, read_progress

BATCH = 500


def create_first_lots(orders: Sequence[Order]) -> None:
    Lot.objects.bulk_create((Lot(order=o, quantity=o.quantity) for o in orders), BATCH)


def follow_orders(changes: Sequence[tuple[Order, Order]]) -> None:
    """Pass new quantities and products on to the lots. Each pair is an order before and after."""
    swapped = [old.pk for old, new in changes if old.product_id != new.product_id]
    resized = [(old, new) for old, new in changes if old.quantity != new.quantity]
    catalog = Catalog()
    for first in range(0, max(len(swapped), len(resized)), BATCH):
        Lot.objects.filter(order__in=swapped[first : first + BATCH]).update(route="")
        batch = resized[first : first + BATCH]
        progress = read_progress(catalog, [old for old, _new in batch])
        lots = [
            lot
            for each, (_old, new) in zip(progress, batch, strict=True)
            for lot in _resized(each, new.quantity)
        ]
        Lot.objects.bulk_create(
            lots, update_conflicts=True, update_fields=["quantity"], unique_fields=["id"]
        )


def _resized(progress: OrderProgress, quantity: float) -> list[Lot]:
    """Share the difference among the unfinished lots. A weighed lot stays as it was found."""
    change = quantity - progress.order.quantity
    if change < 0:  # Lowering an order to what is left of it takes nothing more from its lots.
        change = min(0.0, change + progress.shortfall)
    unweighed = [each for each in progress.lots if not each.history.is_weighed]
    for lots in ([each for each in unweighed if not each.history.is_finished], unweighed):
        total = sum(each.history.quantity for each in lots)
        if total > 0 and total + change > 0:
            for each in lots:
                each.lot.quantity = round(
                    each.lot.quantity + change * each.history.quantity / total, 9
                )
            return [each.lot for each in lots]
    return []
