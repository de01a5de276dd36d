"""Keeping lots in step with their orders. The caller holds the lock."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Subquery

from planner.access import bulk
from planner.models import Lot, Order, Report
from planner.planning.lot_counts import equal_lots, lots_for_product, may_resize
from planner.planning.progress import OrderProgress, read_progress
from planner.plant.times import PlantTimes

Changes = Sequence[tuple[Order, Order]]  # Each order before and after.


def create_first_lots(orders: Sequence[Order]) -> None:
    lots = (lot for order in orders for lot in equal_lots(order, lots_for_product(order)))
    Lot.objects.bulk_create(lots)


def replace_lots(order: Order, count: int) -> None:
    """Give an order that has not begun so many equal lots."""
    first = order.lots.all()[0]
    lots = equal_lots(order, count, first.route)
    for lot in lots:
        lot.available_at = first.available_at
    order.lots.all().delete()
    order.lots.bulk_create(lots)
    order.pins.filter(lot__gt=count).delete()


def follow_orders(changes: Changes) -> None:
    """Pass the new quantities and products of orders that were just stored on to their lots."""
    for batch in bulk.batches([old.pk for old, new in changes if old.product_id != new.product_id]):
        Lot.objects.filter(order__in=batch).update(route="")
    plant_times = PlantTimes()
    for resized in bulk.batches([pair for pair in changes if pair[0].quantity != pair[1].quantity]):
        if rest := _resize_untouched(resized):
            progress = read_progress(plant_times, [old for old, _new in rest])
            pairs = zip(progress, rest, strict=True)
            lots = [lot for each, (_old, new) in pairs for lot in _resized(each, new.quantity)]
            bulk.update([lot for lot in lots if lot.pk], ["quantity"])
    recounted = [new for old, new in changes if lots_for_product(old) != lots_for_product(new)]
    for orders in bulk.batches(recounted):
        for each in filter(may_resize, read_progress(plant_times, orders)):
            replace_lots(each.order, lots_for_product(each.order))


def _resize_untouched(changes: Changes) -> Changes:
    """Resize the lots that are all of an order with no reports, and return the other changes."""
    before = {old.pk: old.quantity for old, _new in changes}
    untouched = Lot.objects.filter(
        ~Exists(Lot.objects.filter(order=OuterRef("order")).exclude(pk=OuterRef("pk"))),
        ~Exists(Report.objects.filter(order=OuterRef("order"))),
        order__in=list(before),
    )
    whole = {
        order: lot
        for lot, order, quantity in untouched.values_list("pk", "order", "quantity")
        if quantity == before[order]
    }
    ordered = Order.objects.filter(pk=OuterRef("order")).order_by().values("quantity")
    Lot.objects.filter(pk__in=list(whole.values())).update(quantity=Subquery(ordered))
    return [(old, new) for old, new in changes if old.pk not in whole]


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
