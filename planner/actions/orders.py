"""Entering, changing and cancelling orders. Pages, the API and imports all come through here."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import change_log, locking, lot_sizes, recording
from planner.errors import Conflict
from planner.models import Change, Order, Plant, Report, Role
from planner.planning.progress import LotProgress, OrderProgress, progress_of

BATCH = 500
WRITTEN_FIELDS = [
    field.name
    for field in Order._meta.fields
    if field.name not in ("id", "reference", "status", "hold_reason", "created_at")
]


class SaveResult(StrEnum):
    CREATED = "created"
    UPDATED = "updated"
    UNCHANGED = "unchanged"


class Reviewed(NamedTuple):
    order: Order
    outcome: SaveResult
    stored: Order | None
    fields: dict[str, list[str]]  # What differs from the stored order.


class BadOrders(Exception):
    """Every fault in a batch, by position in it."""

    def __init__(self, faults: Mapping[int, ValidationError]) -> None:
        super().__init__(faults)
        self.faults = faults


def review(orders: Sequence[Order]) -> list[Reviewed]:
    """What `save_all` would do with these orders, matched to stored ones by reference."""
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
    stored = find_all(list(valid))
    for reference, position in valid.items():
        if reference in stored and _swaps_started_product(stored[reference], orders[position]):
            message = _("Work on this order has begun, so its product cannot change.")
            faults[position] = ValidationError({"product": message})
    if faults:
        raise BadOrders(dict(sorted(faults.items())))
    return [_compare(order, stored.get(order.reference)) for order in orders]


def save_all(actor: Actor, orders: Sequence[Order]) -> list[Reviewed]:
    """Create or replace orders by reference, all or none. Status and progress are kept."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        reviewed = review(orders)
        _store(actor, [item for item in reviewed if item.outcome != SaveResult.UNCHANGED])
    return reviewed


def save(actor: Actor, order: Order, *, version: int | None = None) -> SaveResult:
    """Create or replace one order. `version` is the one last seen: 0 for a new order."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        if version is not None:
            stored = Order.objects.filter(reference=order.reference).first()
            if stored and version == 0:
                raise ValidationError({"reference": _("An order with this number exists already.")})
            locking.check_version(stored, version)
        try:
            return save_all(actor, [order])[0].outcome
        except BadOrders as bad:
            raise bad.faults[0] from None


def cancel(actor: Actor, order: Order, *, version: int | None = None) -> None:
    _set_status(actor, order, Order.Status.CANCELLED, Change.Action.CANCELLED, version)


def close(actor: Actor, order: Order, *, version: int | None = None) -> None:
    """Mark an order as done although the floor did not report its last step."""
    _set_status(actor, order, Order.Status.DONE, Change.Action.CLOSED, version)


def reopen(actor: Actor, order: Order, *, version: int | None = None) -> None:
    _set_status(actor, order, Order.Status.OPEN, Change.Action.REOPENED, version)


def hold(actor: Actor, order: Order, reason: str, *, version: int | None = None) -> None:
    """Keep an open order out of every plan until it is released. A running step goes on."""
    if not reason.strip():
        raise ValidationError({"hold_reason": _("Say why the order is on hold.")})
    _set_hold(actor, order, reason.strip(), version)


def release(actor: Actor, order: Order, *, version: int | None = None) -> None:
    _set_hold(actor, order, "", version)


def require_lot(progress: OrderProgress, number: int) -> LotProgress:
    if lot := progress.lot(number):
        return lot
    facts = {"order": progress.order, "lot": number}
    raise ValidationError({"lot": _("Order %(order)s has no lot %(lot)d.") % facts})


def follow_progress(actor: Actor, progress: OrderProgress, may_reopen: bool) -> None:
    """Close an order whose lots are finished, or reopen one that has work again.

    The caller holds the lock and has checked the role, as for `record_change`.
    """
    order = progress.order
    if progress.is_finished and order.status == Order.Status.OPEN:
        _record_status(actor, order, Order.Status.DONE, Change.Action.CLOSED)
    elif may_reopen and not progress.is_finished and order.status == Order.Status.DONE:
        _record_status(actor, order, Order.Status.OPEN, Change.Action.REOPENED)


def record_change(
    actor: Actor,
    order: Order,
    fields: Mapping[str, list[str]],
    action: Change.Action = Change.Action.EDITED,
) -> None:
    """Log a change to an order or its lots. Its new version tells drafts that they are behind."""
    locking.stamp(actor, order, Order.objects.get(pk=order.pk))
    order.save(update_fields=["status", "hold_reason", "version", "updated_at", "updated_by"])
    change_log.entry(actor, action, order, fields).save()
    locking.expire_forecast()


def find_all(references: Sequence[str]) -> dict[str, Order]:
    found = Order.objects.select_related("product__default_shade", "shade").order_by()
    return {
        order.reference: order
        for first in range(0, len(references), BATCH)
        for order in found.filter(reference__in=references[first : first + BATCH])
    }


def _record_status(actor: Actor, order: Order, status: str, action: Change.Action) -> None:
    order.status, order.hold_reason = status, ""
    record_change(actor, order, {}, action)


def _set_status(
    actor: Actor, order: Order, status: str, action: Change.Action, version: int | None
) -> None:
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        locking.check_version(order, version)
        if order.status == status:
            return
        if Order.Status.OPEN not in (order.status, status):
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        _record_status(actor, order, status, action)
        if status == Order.Status.OPEN:
            _resume(actor, order)


def _set_hold(actor: Actor, order: Order, reason: str, version: int | None) -> None:
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        locking.check_version(order, version)
        if order.hold_reason == reason:
            return
        if order.status != Order.Status.OPEN:
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        try:
            Order._meta.get_field("hold_reason").run_validators(reason)
        except ValidationError as error:
            raise ValidationError({"hold_reason": error}) from None
        fields = {"hold_reason": [order.hold_reason, reason]}
        order.hold_reason = reason
        _mark_available(order)
        record_change(actor, order, fields)


def _resume(actor: Actor, order: Order) -> None:
    """A lot whose machine has taken another load meanwhile must do that step anew."""
    _mark_available(order)
    for lot in progress_of(order).lots:
        work = lot.history.works[-1] if lot.history.works else None
        if work and work.lacks_finish and work.ended_by:
            report = Report(kind=Report.Kind.REDO, order=order, lot=work.key.lot, assumed=True)
            report.step_number, report.step_name = work.number, work.name
            report.at = max(work.ended_by, lot.history.events[-1].at)
            recording.store(actor, report)


def _mark_available(order: Order) -> None:
    """So that catching up assumes no work for the time that the order was out of the plan."""
    now = timezone.now()
    order.lots.exclude(available_at__gt=now).update(available_at=now)


def _swaps_started_product(stored: Order, order: Order) -> bool:
    swapped = stored.product_id != order.product_id
    return swapped and Report.objects.in_force().filter(order=stored).exists()


def _compare(order: Order, stored: Order | None) -> Reviewed:
    if stored is None:
        return Reviewed(order, SaveResult.CREATED, None, {})
    for kept in (
        "pk",
        "status",
        "hold_reason",
        "created_at",
        "version",
        "updated_at",
        "updated_by",
    ):
        setattr(order, kept, getattr(stored, kept))
    order._state.adding = False
    fields = change_log.changed_fields(stored, order)
    return Reviewed(order, SaveResult.UPDATED if fields else SaveResult.UNCHANGED, stored, fields)


def _store(actor: Actor, items: Sequence[Reviewed]) -> None:
    log = []
    for order, _outcome, stored, fields in items:
        locking.stamp(actor, order, stored)
        action = Change.Action.EDITED if stored else Change.Action.CREATED
        log.append(change_log.entry(actor, action, order, fields))
    created = [item.order for item in items if not item.stored]
    updated = [item.order for item in items if item.stored]
    for order in created:
        order.pk, order.hold_reason = None, ""  # A copy of a stored order still carries these.
    Order.objects.bulk_create(created, BATCH)
    # An upsert, because bulk_update's CASE expressions take time that grows with the square.
    Order.objects.bulk_create(
        updated, BATCH, update_conflicts=True, update_fields=WRITTEN_FIELDS, unique_fields=["id"]
    )
    lot_sizes.create_first_lots(created)
    lot_sizes.follow_orders([(item.stored, item.order) for item in items if item.stored])
    Change.objects.bulk_create(log, BATCH)
    if updated:  # A new order is in no published schedule, so it leaves the forecast alone.
        locking.expire_forecast()
