"""Splitting lots, and making up for scrap."""

from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from planner import limits
from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Lot, Order, Pin, Report, Role
from planner.orders import orders
from planner.planning import recording
from planner.planning.progress import LotProgress, OrderProgress, progress_of
from planner.planning.recording import floor_time
from planner.plans.history import ROUNDING


def split(actor: Actor, order: Order, quantity: float, *, lot: int = 1) -> Lot:
    """Make a new lot of part of one.

    From a running lot, it is the part that is through the step and goes on ahead.
    """
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        parent = open_lot(order, lot, quantity)
        history = parent.history
        if not history.has_begun:
            parent.lot.quantity -= quantity
            parent.lot.save(update_fields=["quantity"])
            return _add(
                actor, order, Lot(quantity=quantity, route=parent.lot.route, split_from=lot)
            )
        if history.is_finished:
            raise Conflict(_("Order %(order)s has no step left to do.") % {"order": order})
        return split_off(actor, parent, quantity, history.next_number, _rested_at(parent))


def make_up(actor: Actor, order: Order, quantity: float | None = None) -> Lot:
    """Add a lot that starts from the first step; by default, of the order's shortfall."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        if order.status == Order.Status.CANCELLED:
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        if quantity is None and not (quantity := progress_of(order).shortfall):
            raise Conflict(_("Order %(order)s is not short.") % {"order": order})
        _check_quantity(quantity, limits.MAX_QUANTITY)
        lot = _add(
            actor, order, Lot(quantity=quantity, available_at=timezone.now(), is_make_up=True)
        )
        orders.follow_progress(actor, progress_of(order), may_reopen=True)
        return lot


def remove(actor: Actor, order: Order, lot: int) -> None:
    """Drop a make-up lot that has not begun, or put any other such lot back into an earlier one."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        progress = progress_of(order)
        leaving = orders.require_lot(progress, lot)
        if not can_remove(progress, leaving):
            raise Conflict(_("Only lots that have not begun can be put together or removed."))
        if earlier := lot_to_rejoin(progress, leaving):
            earlier.quantity += leaving.lot.quantity
            earlier.save(update_fields=["quantity"])
        Pin.objects.filter(order=order, lot=lot).delete()
        leaving.lot.delete()
        orders.record_change(actor, order, {"lots": [_in_words(leaving.lot), ""]})
        orders.follow_progress(actor, progress_of(order), may_reopen=False)


def can_remove(progress: OrderProgress, lot: LotProgress) -> bool:
    return not lot.history.has_begun and (lot.lot.is_make_up or bool(lot_to_rejoin(progress, lot)))


def lot_to_rejoin(progress: OrderProgress, lot: LotProgress) -> Lot | None:
    """Return the nearest earlier lot that has not begun. Make-up lots join none."""
    waiting = [each.lot for each in progress.lots if not each.history.has_begun]
    earlier = [each for each in waiting if each.number < lot.lot.number and not each.is_make_up]
    return earlier[-1] if earlier and not lot.lot.is_make_up else None


def open_lot(order: Order, number: int, part: float) -> LotProgress:
    order.refresh_from_db()
    if order.status != Order.Status.OPEN:
        raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
    lot = orders.require_lot(progress_of(order), number)
    _check_quantity(part, lot.history.quantity)
    return lot


def _check_quantity(quantity: float, limit: float) -> None:
    if not ROUNDING < quantity < limit - ROUNDING:
        message = _("Enter a quantity above zero and below %(limit)s.") % {"limit": f"{limit:.10g}"}
        raise ValidationError({"quantity": message})


def _rested_at(lot: LotProgress) -> datetime:
    now, works = timezone.now(), lot.history.works
    step = lot.history.step(works[-1].number) if works else None
    if step is None:
        return max(now, lot.lot.available_at or now)
    return max(now, (works[-1].finished_at or now) + timedelta(hours=step.rest_hours))


def split_off(
    actor: Actor, parent: LotProgress, quantity: float, first_number: int, available_at: datetime
) -> Lot:
    recording.keep_route(parent)
    child = Lot(
        quantity=quantity,
        route=parent.lot.route,
        first_number=first_number,
        available_at=available_at,
        # The part that is through a running step goes on ahead, and so takes turns of its own.
        split_from=None if parent.history.running else parent.lot.number,
    )
    _add(actor, parent.order, child)
    now = floor_time()
    report = Report(kind=Report.Kind.SPLIT, at=now, entered_at=now, order=parent.order)
    report.lot, report.new_lot = parent.lot.number, child.number
    report.step_number, report.quantity = first_number, quantity
    recording.store(actor, report)
    return child


def _add(actor: Actor, order: Order, lot: Lot) -> Lot:
    if order.lots.count() >= limits.MAX_LOTS:
        raise Conflict(_("An order has at most %(most)d lots.") % {"most": limits.MAX_LOTS})
    # Undone reports keep their lot's number, so it is never given again.
    used = [order.lots.aggregate(n=Max("number")), order.reports.aggregate(n=Max("new_lot"))]
    lot.order, lot.number = order, 1 + max(each["n"] or 0 for each in used)
    lot.save()
    orders.record_change(actor, order, {"lots": ["", _in_words(lot)]})
    return lot


def _in_words(lot: Lot) -> str:
    return f"{lot.number}: {lot.quantity:.10g} {lot.order.product.unit}"
