"""Storing orders by the thousand: checked first, with no lock, and then written in bulk."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import DEFAULT_DB_ALIAS
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import bulk, change_log, locking, lot_sizes
from planner.actions.own_step_checks import own_step_faults
from planner.models import Change, Lot, Order, Plant, Product, Report, Shade

STAMPS = ["version", "updated_at", "updated_by"]
STATE_FIELDS = ["status", "hold_reason", "finished_at"]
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
    finished_at: datetime | None = None  # With none, an order that is closed was finished now.


class BadOrders(Exception):
    """Every fault in a batch, by position in it."""

    def __init__(self, faults: Mapping[int, ValidationError]) -> None:
        super().__init__(faults)
        self.faults = faults


def find_all(references: Sequence[str]) -> dict[str, Order]:
    """Return the orders by reference. They share one object for each product and shade."""
    found = {
        order.reference: order
        for batch in bulk.batches(references)
        for order in Order.objects.filter(reference__in=batch).order_by()
    }
    products = Product.objects.select_related("default_shade").in_bulk(
        {order.product_id for order in found.values()}
    )
    shades = Shade.objects.select_related("group").in_bulk(
        {order.shade_id for order in found.values()} - {None}
    )
    for order in found.values():
        order.product, order.shade = products[order.product_id], shades.get(order.shade_id)
    return found


def review(orders: Sequence[Order], stored: Mapping[str, Order] | None = None) -> list[Reviewed]:
    """Validate orders, and compare them with the stored ones of the same references.

    An order whose `own_steps` are None keeps the stored ones.
    """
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
    for reference in _started_with_another_product(reviewed):
        message = _("Work on this order has begun, so its product cannot change.")
        faults[valid[reference]] = ValidationError({"product": message})
    if faults:
        raise BadOrders(dict(sorted(faults.items())))
    return reviewed


def still_holds(
    reviewed: Sequence[Reviewed], references: Sequence[str], stored: Mapping[str, Order]
) -> bool:
    """Say whether a review made without the lock, of what `find_all` gave then, is still true."""
    versions = {reference: order.version for reference, order in stored.items()}
    return _look_up(references, "version") == versions and not _started_with_another_product(
        reviewed
    )


def store(actor: Actor, reviewed: Sequence[Reviewed]) -> None:
    """Write reviewed orders with their lots and log. The caller holds the lock."""
    items = [item for item in reviewed if item.outcome != SaveResult.UNCHANGED]
    log, now = [], timezone.now()
    for order, _outcome, stored, fields in items:
        _stamp(actor, order, stored, now)
        action = Change.Action.EDITED if stored else Change.Action.CREATED
        log.append(change_log.entry(actor, action, order, fields))
    _create([item.order for item in items if not item.stored])
    _update([(item.stored, item.order) for item in items if item.stored])
    _log(log, now)


def change_states(actor: Actor, changes: Sequence[StateChange]) -> None:
    """Hold, release, close or cancel orders that are stored and open. The caller holds the lock."""
    log, now = [], timezone.now()
    for order, status, reason, finished_at in changes:
        fields = {} if status in ACTIONS else {"hold_reason": [order.hold_reason, reason]}
        order.status, order.hold_reason = status, reason
        order.finished_at = (finished_at or now) if status == Order.Status.DONE else None
        _stamp(actor, order, order, now)
        log.append(
            change_log.entry(actor, ACTIONS.get(status, Change.Action.EDITED), order, fields)
        )
    bulk.update([change.order for change in changes], STATE_FIELDS + STAMPS)
    for batch in bulk.batches(
        [change.order.pk for change in changes if change.status not in ACTIONS]
    ):
        mark_available(batch)
    _log(log, now)
    if changes:
        locking.expire_forecast()


def mark_available(order_ids: Sequence[int]) -> None:
    """Keep catching up from assuming work for the time that the orders were out of the plan."""
    now = timezone.now()
    Lot.objects.filter(order__in=order_ids).exclude(available_at__gt=now).update(available_at=now)


def compare(order: Order, stored: Order | None) -> Reviewed:
    """Say how a valid order differs from the stored one, whose state it takes over."""
    if order.own_steps is None:
        order.own_steps = stored.own_steps if stored else []
    if stored is None:
        return Reviewed(order, SaveResult.CREATED, None, {})
    for kept in KEPT_FIELDS + STAMPS:
        setattr(order, kept, getattr(stored, kept))
    order._state.adding = False
    fields = change_log.changed_fields(stored, order)
    return Reviewed(order, SaveResult.UPDATED if fields else SaveResult.UNCHANGED, stored, fields)


def _started_with_another_product(reviewed: Sequence[Reviewed]) -> set[str]:
    swapped = [item.order.pk for item in reviewed if "product" in item.fields]
    started = Report.objects.in_force().values_list("order__reference", flat=True)
    return {name for batch in bulk.batches(swapped) for name in started.filter(order__in=batch)}


def _create(orders: Sequence[Order]) -> None:
    for order in orders:
        order.hold_reason, order.finished_at = "", None  # A copy of a stored order carries these.
    bulk.insert(orders)
    keys = _look_up([order.reference for order in orders], "id")
    for order in orders:
        order.pk, order._state.adding, order._state.db = (
            keys[order.reference],
            False,
            DEFAULT_DB_ALIAS,
        )
    lot_sizes.create_first_lots(orders)


def _update(changes: Sequence[tuple[Order, Order]]) -> None:
    """Each pair is an order before and after."""
    if changes:  # A new order is in no published schedule, so it leaves the forecast alone.
        bulk.update([new for _old, new in changes], WRITTEN_FIELDS)
        lot_sizes.follow_orders(changes)
        locking.expire_forecast()


def _stamp(actor: Actor, order: Order, stored: Order | None, now: datetime) -> None:
    order.version = stored.version + 1 if stored else 1
    order.updated_at, order.updated_by = now, actor.name


def _log(entries: Sequence[Change], now: datetime) -> None:
    for entry in entries:
        entry.at = now
    bulk.insert(entries)


def _look_up(references: Sequence[str], field: str) -> dict[str, int]:
    pairs = Order.objects.order_by().values_list("reference", field)
    return {
        reference: value
        for batch in bulk.batches(references)
        for reference, value in pairs.filter(reference__in=batch)
    }
