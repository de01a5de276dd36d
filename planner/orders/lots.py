"""Splitting lots, and making up for scrap."""

from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner import limits
from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Lot, Order, Report, Role
from planner.orders import lot_resizing, orders
from planner.planning import recording
from planner.planning.progress import LotProgress, OrderProgress, progress_of
from planner.planning.recording import floor_time
from planner.plans.history import ROUNDING
from planner.plans.plan import load_count
from planner.plant.times import shared_plant_times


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
            child = Lot(quantity=quantity, route=parent.lot.route, split_from=lot)
            now = timezone.now().replace(second=0, microsecond=0)  # As hour 0 of a forecast is.
            child.available_at = max(now, parent.lot.available_at or now)
            lot_resizing.copy_pins(parent.lot, _add(actor, order, child), same_loads=True)
            return child
        if history.is_finished:
            raise Conflict(_("Order %(order)s has no step left to do.") % {"order": order})
        return split_off(actor, parent, quantity, history.next_number, _rested_at(parent))


def make_up(actor: Actor, order: Order, quantity: float | None = None) -> Lot:
    """Add a lot that starts from the first step; by default, of the order's shortfall.

    Too much for one lot goes in several equal ones, of which this returns the first.
    """
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        if order.status == Order.Status.CANCELLED:
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        if quantity is None and not (quantity := progress_of(order).shortfall):
            raise Conflict(_("Order %(order)s is not short.") % {"order": order})
        _check_quantity(quantity, limits.MAX_QUANTITY)
        if largest := order.product.max_lot:
            _require_room(order, load_count(quantity, largest))
        lot = _add(
            actor, order, Lot(quantity=quantity, available_at=timezone.now(), is_make_up=True)
        )
        lot_resizing.split_oversized(shared_plant_times(), [progress_of(order)])
        orders.follow_progress(actor, progress_of(order), may_reopen=True)
        lot.refresh_from_db()
        return lot


def remove(actor: Actor, order: Order, lot: int) -> None:
    """Drop a make-up lot that has not begun, or put any other such lot back into an earlier one."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        progress = progress_of(order)
        leaving = orders.require_lot(progress, lot)
        if not can_remove(progress, leaving):
            refusal = _("Only lots that have not begun can be put together or removed.")
            if order.product.max_lot and not leaving.history.has_begun:
                refusal += " " + _("Together they may not pass the product’s largest lot.")
            raise Conflict(refusal)
        if earlier := lot_to_rejoin(progress, leaving):
            earlier.quantity += leaving.lot.quantity
            earlier.save(update_fields=["quantity"])
        lot_resizing.drop_lot(leaving.lot)
        orders.record_change(actor, order, {"lots": [_in_words(leaving.lot), ""]})
        orders.follow_progress(actor, progress_of(order), may_reopen=False)


def can_remove(progress: OrderProgress, lot: LotProgress) -> bool:
    return not lot.history.has_begun and (lot.lot.is_make_up or bool(lot_to_rejoin(progress, lot)))


def lot_to_rejoin(progress: OrderProgress, lot: LotProgress) -> Lot | None:
    """Return the nearest earlier lot that has not begun and has room. Make-up lots join none."""
    room = (progress.order.product.max_lot or limits.MAX_QUANTITY) - lot.lot.quantity + ROUNDING
    waiting = [e.lot for e in progress.lots if not e.history.has_begun and e.lot.quantity <= room]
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
    held_until = parent.lot.available_at or available_at
    child = Lot(
        quantity=quantity,
        route=parent.lot.route,
        first_number=first_number,
        available_at=max(available_at, held_until) if held_until > timezone.now() else available_at,
        # The part that is through a running step goes on ahead, and so takes turns of its own.
        split_from=None if parent.history.running else parent.lot.number,
    )
    _add(actor, parent.order, child)
    lot_resizing.copy_pins(parent.lot, child, parent.history.next_number, same_loads=True)
    now = floor_time()
    report = Report(kind=Report.Kind.SPLIT, at=now, entered_at=now, order=parent.order)
    report.lot, report.new_lot = parent.lot.number, child.number
    report.step_number, report.quantity = first_number, quantity
    recording.store(actor, report)
    return child


def _require_room(order: Order, more: int) -> None:
    if order.lots.count() + more > limits.MAX_LOTS:
        raise Conflict(_("An order has at most %(most)d lots.") % {"most": limits.MAX_LOTS})


def _add(actor: Actor, order: Order, lot: Lot) -> Lot:
    _require_room(order, 1)
    lot_resizing.add_lot(order, lot)
    orders.record_change(actor, order, {"lots": ["", _in_words(lot)]})
    return lot


def _in_words(lot: Lot) -> str:
    return f"{lot.number}: {lot.quantity:.10g} {lot.order.product.unit}"
