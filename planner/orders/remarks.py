"""The consequences of an edit in words, from how things stood before and after."""

from collections.abc import Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple

from django.utils.translation import gettext as _

from planner.models import Order
from planner.planning.progress import OrderProgress
from planner.plans.history import ROUNDING
from planner.plans.routes import Route, match_steps
from planner.regional import format_number


class Kind(StrEnum):
    """The gravest first."""

    UNPLANNABLE = "unplannable"
    STEPS_GONE = "steps_gone"
    RULE_BROKEN = "rule_broken"
    LOAD_PARTED = "load_parted"
    PIN_LOST = "pin_lost"
    STILL_RUNNING = "still_running"
    SHORT = "short"
    SURPLUS = "surplus"
    NEEDS_PLAN = "needs_plan"
    NO_WORK = "no_work"
    WORK_BEGUN = "work_begun"
    STARTS_LATE = "starts_late"
    WAITS = "waits"
    ON_HOLD = "on_hold"
    LATE = "late"
    MAY_BE_LATE = "may_be_late"
    MACHINE_CHANGED = "machine_changed"
    LOTS = "lots"
    PINS_GONE = "pins_gone"
    OLDER_ROUTE = "older_route"
    STEP_BEGUN = "step_begun"
    NOT_CHECKED = "not_checked"


class Remark(NamedTuple):
    kind: Kind
    order: str | None
    text: str


class Standing(NamedTuple):
    """How an order stands at one moment."""

    progress: OrderProgress
    obstacle: str  # Why no plan could include it.
    too_large: bool  # It has no dates until a plan splits it.
    lots_behind: set[int]
    pins: int


Found = Iterator[tuple[Kind, str]]


def on_routes(before: Mapping[str, Route], after: Mapping[str, Route]) -> Iterator[Remark]:
    for code, old in before.items():
        if (new := after.get(code, old)) != old:
            kept = match_steps(old, new)
            if gone := ", ".join(step.title for step in old if step.number not in kept):
                text = _("Product %(product)s loses these steps: %(steps)s.")
                yield Remark(Kind.STEPS_GONE, None, text % {"product": code, "steps": gone})


def on_order(before: Standing | None, after: Standing) -> Iterator[Remark]:
    progress, order = after.progress, after.progress.order
    if after.obstacle and not (before and before.obstacle):
        yield Remark(Kind.UNPLANNABLE, order.reference, after.obstacle)
    found = list(_on_dates(before and before.progress, progress))
    if before:
        found += _on_status(before.progress, progress)
        if order.status != Order.Status.CANCELLED:
            found += _on_quantity(before.progress, progress)
        if _is_open(progress):
            found += _on_work_ahead(before, after)
    for kind, text in found:
        yield about(kind, order.reference, text)


def about(kind: Kind, order: str, text: str) -> Remark:
    return Remark(kind, order, _("Order %(order)s: %(remark)s") % {"order": order, "remark": text})


def newly_starts_late(old: Order | None, new: Order) -> bool:
    is_late = new.release_at is not None and new.release_at > new.due_until
    return is_late and not (
        old and (old.release_at, old.due_until) == (new.release_at, new.due_until)
    )


def _on_dates(before: OrderProgress | None, after: OrderProgress) -> Found:
    order = after.order
    if _is_open(after) and newly_starts_late(before.order if before else None, order):
        yield Kind.STARTS_LATE, _("It cannot start until after its due date, so it will be late.")
    if before and order.release_at not in (None, before.order.release_at):
        begun = [each for each in after.lots if each.history.has_begun]
        if any(e.history.steps_ahead and e.lot.available_at == order.release_at for e in begun):
            yield Kind.WAITS, _("It has begun, so “Can start from” holds its next step.")


def _on_status(before: OrderProgress, after: OrderProgress) -> Found:
    was_open, is_open, is_held = _is_open(before), _is_open(after), after.order.hold_reason
    if is_open and not was_open:
        if after.is_finished:
            text = _("It is open, but has no work left. Add a make-up lot, or mark it as done.")
            yield Kind.NO_WORK, text
        if is_held:
            yield Kind.ON_HOLD, _("It is on hold: %(reason)s") % {"reason": is_held}
    elif was_open and after.has_begun and not after.is_finished:
        if not is_open:
            yield Kind.WORK_BEGUN, _("It has begun, and its remaining steps leave the schedule.")
        elif is_held and not before.order.hold_reason:
            yield Kind.WORK_BEGUN, _("It has begun. A running step goes on, and the others wait.")


def _on_quantity(before: OrderProgress, after: OrderProgress) -> Found:
    order, unit = after.order, after.order.product.unit
    surplus = after.quantity - order.quantity
    if abs(surplus) > ROUNDING and order.quantity != before.order.quantity:
        facts = {"amount": _amount(abs(surplus)), "held": _amount(after.quantity), "unit": unit}
        if surplus < 0:
            text = _(
                "It is %(amount)s %(unit)s short, as the %(held)s %(unit)s that have begun stay "
                "as they are. Add a make-up lot on the order’s page."
            )
        else:
            text = _("Its lots hold %(held)s %(unit)s, which is %(amount)s %(unit)s too much.")
        yield Kind.SHORT if surplus < 0 else Kind.SURPLUS, text % facts
    old, new = ([_amount(lot.history.quantity) for lot in each.lots] for each in (before, after))
    if old != new and max(len(old), len(new)) > 1:
        facts = {"before": " + ".join(old), "after": " + ".join(new), "unit": unit}
        yield Kind.LOTS, _("Its lots go from %(before)s to %(after)s %(unit)s.") % facts


def _on_work_ahead(before: Standing, after: Standing) -> Found:
    if after.too_large and not before.too_large:
        yield Kind.NEEDS_PLAN, _("It needs smaller lots, and has no dates until you plan again.")
    if after.pins < before.pins:
        yield Kind.PINS_GONE, _("It loses the pins and holds of lots or steps that go.")
    if after.lots_behind - before.lots_behind:
        yield Kind.OLDER_ROUTE, _("It has begun, and keeps the older route.")
    old, new = before.progress.order.own_steps, after.progress.order.own_steps
    edited = {own["step"] for own in old + new if own not in old or own not in new}
    begun = {work.number for lot in after.progress.lots for work in lot.history.works}
    if steps := ", ".join(map(str, sorted(edited & begun))):
        text = _("Own times and machines change nothing in work that has begun: step %(steps)s.")
        yield Kind.STEP_BEGUN, text % {"steps": steps}


def _is_open(progress: OrderProgress) -> bool:
    return progress.order.status == Order.Status.OPEN


def _amount(quantity: float) -> str:
    return format_number(f"{round(quantity, 3):.12g}")
