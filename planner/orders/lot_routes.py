"""Changing the route of single lots."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from msgspec.structs import replace

from planner import limits
from planner.access import locking, pins
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Order, Product, Role, RouteStep
from planner.orders import orders
from planner.orders.route_changes import lots_behind
from planner.planning.progress import LotProgress, progress_of
from planner.plans.keys import LotKey
from planner.plans.routes import Renumbering, Route, encode_route, with_step
from planner.plant.routes import spec_of


def add_step(
    actor: Actor, order: Order, step: RouteStep, *, lot: int = 1, after: int | None = None
) -> None:
    """Give one lot an extra step: `after` one that is ahead of it, or else as its next.

    `step` is unsaved, and needs no product or number.
    """
    step.number = 1
    step.full_clean(["id", "product"], validate_unique=False, validate_constraints=False)
    if not step.has_times:
        message = _("Enter hours per load, minutes per unit, or both.")
        raise ValidationError({"fixed_likely": message})
    with _editing(actor, order, lot) as edited:
        history = edited.history
        if len(history.route) >= limits.MAX_ROUTE_STEPS:
            message = _("A route has at most %(most)d steps.") % {"most": limits.MAX_ROUTE_STEPS}
            raise Conflict(message)
        last_behind = max(0, history.next_number - 1)
        if after not in (None, last_behind):
            _require_ahead(edited, after)
        _store(actor, edited, *with_step(history.route, spec_of(step), after or last_behind))


def skip_step(actor: Actor, order: Order, step_number: int, *, lot: int = 1) -> None:
    """Let one lot leave out a step that it has not begun."""
    with _editing(actor, order, lot) as edited:
        _require_ahead(edited, step_number)
        if len(edited.history.steps_ahead) == 1 and not edited.history.has_begun:
            raise Conflict(_("This is the lot's only step. Cancel the order instead."))
        _mark_skipped(actor, edited, step_number, True)


def restore_step(actor: Actor, order: Order, step_number: int, *, lot: int = 1) -> None:
    """Take back the skipping of a step that the lot has not passed."""
    with _editing(actor, order, lot) as edited:
        _require_ahead(edited, step_number)
        _mark_skipped(actor, edited, step_number, False)


def bring_along(
    actor: Actor, product: Product | None = None, lots: Collection[LotKey] | None = None
) -> int:
    """Put started lots, by default all, on their product's route as it is now. Return how many."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        changes = [c for c in lots_behind(product) if lots is None or c.lot.history.key in lots]
        for change in changes:
            _store(actor, change.lot, change.route, change.renumbering)
            orders.follow_progress(actor, progress_of(change.lot.order), may_reopen=False)
    return len(changes)


@contextmanager
def _editing(actor: Actor, order: Order, lot: int) -> Iterator[LotProgress]:
    actor.require(Role.PLANNER)
    with locking.exclusive():
        order.refresh_from_db()
        if order.status == Order.Status.CANCELLED:
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        yield orders.require_lot(progress_of(order), lot)
        orders.follow_progress(actor, progress_of(order), may_reopen=True)


def _require_ahead(lot: LotProgress, number: int | None) -> None:
    if number is None or number < lot.history.next_number or not lot.history.step(number):
        raise Conflict(
            _("Step %(step)s of order %(order)s has begun, or is not in its route.")
            % {"step": number, "order": lot.order}
        )


def _mark_skipped(actor: Actor, lot: LotProgress, number: int, skipped: bool) -> None:
    route = tuple(
        replace(s, skipped=skipped) if s.number == number else s for s in lot.history.route
    )
    _store(actor, lot, route, {step.number: step.number for step in route if not step.skipped})


def _store(actor: Actor, lot: LotProgress, route: Route, renumbering: Renumbering) -> None:
    lot.lot.route = encode_route(route)
    lot.lot.save(update_fields=["route"])
    pins.renumber(actor, lot.order.pins.filter(lot=lot.lot.number), renumbering)
    fields = {"route": [_in_words(lot.history.route), _in_words(route)]}
    orders.record_change(actor, lot.order, {"lot": ["", str(lot.lot.number)], **fields})


def _in_words(route: Route) -> str:
    return ", ".join(step.title for step in route if not step.skipped)
