"""Keeping lots in step with their orders. One that has begun stays as it was made.

The caller holds the lock.
"""

from collections.abc import Sequence
from copy import copy
from operator import attrgetter

from django.db.models import Exists, Max, OuterRef, Subquery
from django.utils import timezone

from planner import limits
from planner.access import bulk
from planner.models import Lot, Order, Pin, Report
from planner.orders.at_stake import at_stake
from planner.planning.job_builder import JobBuilder
from planner.planning.lot_counts import equal_lots, lots_for_product, may_resize
from planner.planning.progress import LotProgress, OrderProgress, read_progress
from planner.plans.history import ROUNDING
from planner.plant.times import PlantTimes, shared_plant_times

_size_of_work = attrgetter("quantity", "product_id", "shade_id", "own_steps")
Changes = Sequence[tuple[Order, Order]]  # Each order before and after.


def create_first_lots(orders: Sequence[Order]) -> None:
    lots = (lot for order in orders for lot in equal_lots(order, lots_for_product(order)))
    Lot.objects.bulk_create(lots)


def replace_lots(order: Order, count: int) -> None:
    """Give an order that has not begun so many equal lots."""
    first, *others = order.lots.all()
    lots = equal_lots(order, count, first.route)
    for lot in lots:
        lot.available_at = first.available_at
    order.lots.all().delete()
    order.lots.bulk_create(lots)
    order.pins.filter(lot__gt=count).delete()
    had = {lot.number for lot in (first, *others)}
    for lot in (lot for lot in lots if lot.number not in had):
        copy_pins(first, lot)


def add_lot(order: Order, lot: Lot) -> None:
    """Store a new lot under the order's next number."""
    # Undone reports keep their lot's number, so it is never given again.
    used = [order.lots.aggregate(n=Max("number")), order.reports.aggregate(n=Max("new_lot"))]
    lot.order, lot.number = order, 1 + max(each["n"] or 0 for each in used)
    lot.save()


def drop_lot(lot: Lot) -> None:
    Pin.objects.filter(order=lot.order_id, lot=lot.number).delete()
    lot.delete()


def copy_pins(parent: Lot, child: Lot, from_step: int = 0, same_loads: bool = False) -> None:
    """Give a new lot the pins and holds of the one that it comes from."""
    pins = Pin.objects.filter(order=parent.order_id, lot=parent.number, step_number__gte=from_step)
    for pin in pins:
        pin.pk, pin.lot, pin.load = None, child.number, pin.load if same_loads else None
        pin.save(force_insert=True)


def follow_orders(changes: Changes) -> None:
    """Pass the changes to orders that were just stored on to their lots."""
    for batch in bulk.batches([old.pk for old, new in changes if old.product_id != new.product_id]):
        Lot.objects.filter(order__in=batch).update(route="")
    _follow_releases([pair for pair in changes if pair[0].release_at != pair[1].release_at])
    changes = [
        (old, new)
        for old, new in changes
        if _size_of_work(old) != _size_of_work(new) and old.status != Order.Status.DONE
    ]
    if not changes:
        return
    plant_times = shared_plant_times()
    for resized in bulk.batches([pair for pair in changes if pair[0].quantity != pair[1].quantity]):
        if rest := _resize_untouched(resized):
            progress = read_progress(plant_times, [old for old, _new in rest])
            for each, (old, new) in zip(progress, rest, strict=True):
                resize(each, new.quantity - old.quantity)
    recounted = [new for old, new in changes if lots_for_product(old) != lots_for_product(new)]
    for orders in bulk.batches(recounted):
        for each in filter(may_resize, read_progress(plant_times, orders)):
            replace_lots(each.order, lots_for_product(each.order))
    for orders in bulk.batches([new for old, new in changes if new.quantity < old.quantity]):
        _merge_needless(plant_times, orders)
    edited = {new.reference: new for _old, new in changes}
    for names in bulk.batches(at_stake(list(edited))):
        split_oversized(plant_times, read_progress(plant_times, [edited[name] for name in names]))


def _merge_needless(plant_times: PlantTimes, orders: Sequence[Order]) -> None:
    """Put the orders that Tenter has split in fewer lots, where those will now do."""
    split = set(Lot.objects.filter(order__in=orders, number=2).values_list("order", flat=True))
    if progress := read_progress(plant_times, [order for order in orders if order.pk in split]):
        needed = JobBuilder.for_trying(plant_times, progress).lots_needed
        for each in filter(may_resize, progress):
            if (count := needed(each.order, each.lots[0].history.route)) < len(each.lots):
                replace_lots(each.order, count)


def resize(progress: OrderProgress, change: float) -> None:
    """Share a change of quantity among the lots that have not begun.

    It goes against a shortfall or surplus first. What those lots cannot take becomes one.
    """
    if change < 0:
        change = min(0.0, change + progress.shortfall)
    else:
        change = max(0.0, change - max(0.0, progress.quantity - progress.order.quantity))
    lots = [each.lot for each in progress.lots if each.lot.pk and not each.history.has_begun]
    total = sum(lot.quantity for lot in lots)
    if total + change <= ROUNDING and progress.has_begun:
        for lot in lots:
            drop_lot(lot)
    elif change:
        for lot in lots:
            lot.quantity = round(lot.quantity * (total + change) / total, 9) or lot.quantity
        bulk.update(lots, ["quantity"])


def oversized(
    plant_times: PlantTimes, orders: Sequence[OrderProgress]
) -> list[tuple[OrderProgress, dict[LotProgress, int]]]:
    """Find the waiting lots that pass the largest lot or fit no shift, each with its parts."""
    needed = JobBuilder.for_trying(plant_times, orders).lots_needed

    def parts(lot: LotProgress) -> int:
        alone = copy(lot.order)
        alone.quantity = lot.history.quantity
        return 1 if lot.history.has_begun else needed(alone, lot.history.route)

    found = [(each, {lot: n for lot in each.lots if (n := parts(lot)) > 1}) for each in orders]
    return [(each, counts) for each, counts in found if counts]


def split_oversized(plant_times: PlantTimes, orders: Sequence[OrderProgress]) -> list[Order]:
    """Split the lots that are too large, and return the orders that had any."""
    found = oversized(plant_times, orders)
    for progress, counts in found:
        if may_resize(progress):
            needed = JobBuilder.for_trying(plant_times, [progress]).lots_needed
            replace_lots(progress.order, needed(progress.order, progress.lots[0].history.route))
            continue
        for each, count in counts.items():
            room = limits.MAX_LOTS - progress.order.lots.count()
            _split_equally(progress.order, each.lot, min(count, 1 + room))
    return [progress.order for progress, _counts in found]


def _split_equally(order: Order, lot: Lot, count: int) -> None:
    lot.quantity /= count
    lot.save(update_fields=["quantity"])
    for _part in range(1, count):
        part = copy(lot)
        part.pk, part.split_from = None, lot.split_from if lot.is_make_up else lot.number
        add_lot(order, part)
        copy_pins(lot, part)


def _follow_releases(changes: Changes) -> None:
    """Have a new start date hold the next step of lots that have begun, and the old one no more.

    A date that the floor went ahead of holds nothing, as the fabric is evidently there.
    """
    now = timezone.now()
    for batch in bulk.batches(changes):
        pairs = {old.pk: (old.release_at, new.release_at) for old, new in batch}
        begun = Exists(Report.objects.filter(order=OuterRef("order")))
        for lot in Lot.objects.filter(begun, order__in=list(pairs)):
            before, after = pairs[lot.order_id]
            if before and before == lot.available_at:
                lot.available_at = min(before, now)
            if after and after > max(now, lot.available_at or now):
                lot.available_at = after
            lot.save(update_fields=["available_at"])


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
