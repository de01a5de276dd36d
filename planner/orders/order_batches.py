"""Storing orders by the thousand: checked first, with no lock, and then written in bulk."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from itertools import chain
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import bulk, change_log
from planner.access.actors import Actor
from planner.access.change_log import STAMPS
from planner.models import Change, Lot, Order, Plant, Product, Report, Shade
from planner.orders import lot_resizing, made_work
from planner.orders.own_steps import own_step_faults
from planner.planning.progress import finished_at, read_progress
from planner.plant.times import shared_plant_times

STATE_FIELDS = ["status", "hold_reason", "hold_when_closed", "finished_at", "closed_at"]
KEPT_FIELDS = ["id", "created_at", *STATE_FIELDS]
WRITTEN_FIELDS = [f.name for f in Order._meta.fields if f.name not in ("reference", *KEPT_FIELDS)]
ACTIONS = {Order.Status.DONE: Change.Action.CLOSED, Order.Status.CANCELLED: Change.Action.CANCELLED}


class SaveResult(StrEnum):
    CREATED = "created"
    UPDATED = "updated"
    UNCHANGED = "unchanged"


class Reviewed(NamedTuple):
    order: Order
    outcome: SaveResult
    stored: Order | None
    fields: dict[str, list[str]]  # What differs from the stored order.


class StateChange(NamedTuple):
    """An open order that is to be held, released, closed or cancelled."""

    order: Order
    status: Order.Status
    hold_reason: str
    finished_at: datetime | None = None  # With none, the finish of a done order is unknown.


class BadOrders(Exception):
    """Every fault in a batch, by position in it."""

    def __init__(self, faults: Mapping[int, ValidationError]) -> None:
        super().__init__(faults)
        self.faults = faults


def find_all(references: Sequence[str]) -> dict[str, Order]:
    """Return the orders by reference. They share one object for each product and shade."""
    found = Order.objects.order_by().in_bulk(references, field_name="reference")
    products = Product.objects.select_related("default_shade").in_bulk(
        {order.product_id for order in found.values()}
    )
    shades = Shade.objects.select_related("group").in_bulk(
        {order.shade_id for order in found.values()} - {None}
    )
    for order in found.values():
        order.product, order.shade = products[order.product_id], shades.get(order.shade_id)
    return found


def versions_of(references: Sequence[str]) -> dict[str, int]:
    """Return the version of each of these orders that exists."""
    pairs = Order.objects.order_by().values_list("reference", "version")
    found = (pairs.filter(reference__in=batch) for batch in bulk.batches(references))
    return dict(chain.from_iterable(found))


def review(orders: Sequence[Order], stored: Mapping[str, Order] | None = None) -> list[Reviewed]:
    """Validate orders, and compare them with the stored ones of the same references."""
    plant = Plant.load()
    faults: dict[int, ValidationError] = {}
    valid: dict[str, int] = {}
    for position, order in enumerate(orders):
        try:
            order.prepare(plant)
            if valid.setdefault(order.reference, position) != position:
                raise ValidationError({"reference": _("This order is listed more than once.")})
        except ValidationError as error:
            faults[position] = error
    stored = find_all(list(valid)) if stored is None else stored
    reviewed = [compare(orders[place], stored.get(name)) for name, place in valid.items()]
    with_own_steps = [(item.stored, item.order) for item in reviewed if item.order.own_steps]
    faults |= {valid[name]: fault for name, fault in own_step_faults(with_own_steps).items()}
    faults |= {valid[name]: fault for name, fault in _contradictions(reviewed).items()}
    if faults:
        raise BadOrders(dict(sorted(faults.items())))
    return reviewed


def still_holds(
    reviewed: Sequence[Reviewed], references: Sequence[str], stored: Mapping[str, Order]
) -> bool:
    """Say whether a review made without the lock, of what `find_all` gave then, is still true."""
    versions = {reference: order.version for reference, order in stored.items()}
    return versions_of(references) == versions and not _contradictions(reviewed)


def store(actor: Actor, reviewed: Sequence[Reviewed]) -> None:
    """Write reviewed orders with their lots and log. The caller holds the lock."""
    items = [item for item in reviewed if item.outcome != SaveResult.UNCHANGED]
    change_log.stamp(actor, [(item.order, item.stored) for item in items])
    _create([item.order for item in items if not item.stored])
    _update([(item.stored, item.order) for item in items if item.stored])
    actions = {SaveResult.CREATED: Change.Action.CREATED, SaveResult.UPDATED: Change.Action.EDITED}
    change_log.record_all(
        [change_log.entry(actor, actions[item.outcome], item.order, item.fields) for item in items]
    )
    lowered = [
        item.order for item in items if item.stored and item.order.quantity < item.stored.quantity
    ]
    _close_finished(actor, [order for order in lowered if order.status == Order.Status.OPEN])


def _close_finished(actor: Actor, lowered: Sequence[Order]) -> None:
    """Close the orders that were lowered to what is finished, so that their waiting lots went."""
    for batch in bulk.batches(lowered):
        begun = set(Report.objects.filter(order__in=batch).values_list("order", flat=True))
        progress = read_progress(shared_plant_times(), [o for o in batch if o.pk in begun])
        done = [each for each in progress if each.is_finished]
        change_states(
            actor, [StateChange(e.order, Order.Status.DONE, "", finished_at(e)) for e in done]
        )


def change_states(actor: Actor, changes: Sequence[StateChange]) -> None:
    """Hold, release, close or cancel the stored orders that are open. The caller holds the lock."""
    changes = [change for change in changes if change.order.status == Order.Status.OPEN]
    change_log.stamp(actor, [(change.order, change.order) for change in changes])
    log = []
    for order, status, reason, finish in changes:
        fields = {} if status in ACTIONS else {"hold_reason": [order.hold_reason, reason]}
        set_state(order, status, reason, finish)
        log.append(
            change_log.entry(actor, ACTIONS.get(status, Change.Action.EDITED), order, fields)
        )
    bulk.update([change.order for change in changes], STATE_FIELDS + STAMPS)
    for batch in bulk.batches(
        [change.order.pk for change in changes if change.status not in ACTIONS]
    ):
        mark_available(batch)
    change_log.record_all(log)


def set_state(order: Order, status: str, hold_reason: str, finished_at: datetime | None) -> None:
    """Set an order's status and hold. When it was closed says nothing of when it was finished.

    A hold is put aside while the order is not open, and is there again when it reopens.
    """
    is_done = status == Order.Status.DONE
    if status != Order.Status.OPEN:
        order.hold_when_closed = order.hold_reason
    elif order.status != Order.Status.OPEN:
        hold_reason, order.hold_when_closed = order.hold_when_closed, ""
    order.status, order.hold_reason = status, hold_reason
    order.finished_at, order.closed_at = (finished_at, timezone.now()) if is_done else (None, None)


def mark_available(order_ids: Sequence[int]) -> None:
    """Keep catching up from assuming work for the time that the orders were out of the plan."""
    now = timezone.now()
    Lot.objects.filter(order__in=order_ids).exclude(available_at__gt=now).update(available_at=now)


def compare(order: Order, stored: Order | None) -> Reviewed:
    """Say how a valid order differs from the stored one, whose state it takes over."""
    if stored is None:
        return Reviewed(order, SaveResult.CREATED, None, {})
    for kept in KEPT_FIELDS + STAMPS:
        setattr(order, kept, getattr(stored, kept))
    order._state.adding = False
    fields = change_log.changed_fields(stored, order)
    return Reviewed(order, SaveResult.UPDATED if fields else SaveResult.UNCHANGED, stored, fields)


def _contradictions(reviewed: Sequence[Reviewed]) -> dict[str, ValidationError]:
    return made_work.contradictions([(item.stored, item.order) for item in reviewed if item.stored])


def _create(orders: Sequence[Order]) -> None:
    for order in orders:
        # A copy of a stored order carries these.
        order.pk, order.hold_reason, order.finished_at, order.closed_at = None, "", None, None
        order.hold_when_closed = ""
    Order.objects.bulk_create(orders, bulk.MOST_ROWS)
    lot_resizing.create_first_lots(orders)


def _update(changes: Sequence[tuple[Order, Order]]) -> None:
    """Store changed orders and their lots. Each pair is an order before and after."""
    if changes:
        bulk.update([new for _old, new in changes], WRITTEN_FIELDS)
        lot_resizing.follow_orders(changes)
