"""Entering, changing and cancelling orders. Pages, the API and imports all come through here."""

from collections.abc import Mapping, Sequence
from copy import copy
from datetime import UTC, datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner import limits
from planner.access import bulk, change_log, locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Change, Order, Plant, Report, Role
from planner.orders import lot_resizing, order_batches
from planner.orders.order_batches import BadOrders, Reviewed, SaveResult
from planner.planning import recording
from planner.planning.progress import LotProgress, OrderProgress, finished_at, progress_of
from planner.plant.times import shared_plant_times


def with_values(stored: Order | None, values: Mapping[str, Any], plant: Plant) -> Order:
    """Return an unsaved order with these values, and the stored order's for all other fields.

    What the stored one has only by default follows: its window a new due date, and its shade a new
    product. So does a window that would otherwise open after it closes.
    """
    if stored is None:
        return Order(**values)
    order = copy(stored)
    for name, value in values.items():
        setattr(order, name, value)
    is_default = stored.due_until - stored.due_from == timedelta(hours=plant.default_window_hours)
    if "due_from" not in values and (is_default or order.due_from > order.due_until):
        order.due_from = window_opening(stored, order.due_until)
    if "shade" not in values and order.product_id != stored.product_id:
        order.shade = None if stored.shade_id == stored.product.default_shade_id else stored.shade
    return order


def window_opening(stored: Order, due_until: datetime) -> datetime:
    """Return where the order's window opens if it moves along with a new due date."""
    length = stored.due_until - stored.due_from
    return max(due_until.astimezone(UTC) - length, limits.EARLIEST_MOMENT)


def save_all(actor: Actor, orders: Sequence[Order]) -> list[Reviewed]:
    """Create or replace orders by reference, all or none. Status and progress are kept."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        reviewed = order_batches.review(orders)
        order_batches.store(actor, reviewed)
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


def close(
    actor: Actor, order: Order, at: datetime | None = None, *, version: int | None = None
) -> None:
    """Mark an order as done, although the floor did not report its last step.

    Its finish is unknown until a call gives `at`.
    """
    _set_status(actor, order, Order.Status.DONE, Change.Action.CLOSED, version, at)


def checked_finish(closing: Sequence[Order], at: datetime) -> datetime:
    """Return `at` if the orders can have been finished then. The end of today stands for now."""
    now = timezone.now()
    if now < at == Plant.load().end_of_day(timezone.localdate(now)):
        return now
    if not limits.EARLIEST_MOMENT <= at <= now:
        raise ValidationError({"finished_at": _("Enter a time that has passed.")})
    later = Report.objects.on_machines().filter(at__gte=at + timedelta(minutes=1))
    for batch in bulk.batches(closing):
        if report := later.filter(order__in=batch).first():
            message = _("The floor reported work on order %(order)s after that time.")
            raise ValidationError({"finished_at": message % {"order": report.order}})
    return at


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
    """Close an order whose lots are finished, correct when, or reopen one that has work again.

    The caller holds the lock and has checked the role, as for `record_change`.
    """
    order, finish = progress.order, finished_at(progress)
    if progress.is_finished and order.status == Order.Status.OPEN:
        _record_status(actor, order, Order.Status.DONE, Change.Action.CLOSED, finish)
    elif finish and order.status == Order.Status.DONE and finish != order.finished_at:
        _correct_finish(actor, order, finish)
    elif may_reopen and not progress.is_finished and order.status == Order.Status.DONE:
        _record_status(actor, order, Order.Status.OPEN, Change.Action.REOPENED)


def record_change(
    actor: Actor,
    order: Order,
    fields: Mapping[str, list[str]],
    action: Change.Action = Change.Action.EDITED,
) -> None:
    """Log a change to an order or its lots. Its new version tells drafts that they are behind."""
    change_log.stamp(actor, [(order, Order.objects.get(pk=order.pk))])
    order.save(update_fields=order_batches.STATE_FIELDS + change_log.STAMPS)
    change_log.record(actor, action, order, fields)


def _correct_finish(actor: Actor, order: Order, finish: datetime) -> None:
    times = [moment.isoformat() if moment else "" for moment in (order.finished_at, finish)]
    order.finished_at = finish
    record_change(actor, order, {"finished_at": times})


def _record_status(
    actor: Actor, order: Order, status: str, action: Change.Action, finish: datetime | None = None
) -> None:
    order_batches.set_state(order, status, "", finish)
    record_change(actor, order, {}, action)


def _set_status(
    actor: Actor,
    order: Order,
    status: str,
    action: Change.Action,
    version: int | None,
    finish: datetime | None = None,
) -> None:
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        locking.check_version(order, version)
        if order.status == status:
            if finish and not order.finished_at:
                _correct_finish(actor, order, checked_finish([order], finish))
            return
        if Order.Status.OPEN not in (order.status, status):
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        if status == Order.Status.DONE:
            reported = finished_at(progress_of(order))
            finish = reported or (finish and checked_finish([order], finish))
        _record_status(actor, order, status, action, finish)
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
        order_batches.mark_available([order.pk])
        record_change(actor, order, fields)


def _resume(actor: Actor, order: Order) -> None:
    """Make a reopened order available. A lot whose machine has moved on must redo its step."""
    order_batches.mark_available([order.pk])
    progress = progress_of(order)
    if progress.shortfall and not progress.has_begun:  # It was raised while marked as done.
        lot_resizing.resize(progress, progress.shortfall)
        lot_resizing.split_oversized(shared_plant_times(), [progress_of(order)])
    for lot in progress.lots:
        work = lot.history.works[-1] if lot.history.works else None
        if work and work.lacks_finish and work.ended_by:
            report = Report(kind=Report.Kind.REDO, order=order, lot=work.key.lot, assumed=True)
            report.step_number, report.step_name = work.number, work.name
            report.at = max(work.ended_by, lot.history.events[-1].at)
            recording.store(actor, report)
