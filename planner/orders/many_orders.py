"""One change to many orders, all or none, with a preview. Only open orders are changed."""

import hashlib
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner import limits
from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Order, Plant, Role
from planner.models.validation import validate_moment
from planner.orders import consequences, order_batches, orders
from planner.orders.at_stake import at_stake
from planner.orders.consequences import Consequences
from planner.orders.order_batches import StateChange

MOST_DAYS = 366 * limits.YEARS_AHEAD


class Kind(models.TextChoices):
    MOVE_DUE = "move_due", gettext_lazy("Move due dates by days")
    SET_DUE = "set_due", gettext_lazy("Set the due date")
    SET_WEIGHT = "set_weight", gettext_lazy("Set the importance")
    HOLD = "hold", gettext_lazy("Put on hold")
    RELEASE = "release", gettext_lazy("Release from hold")
    CLOSE = "close", gettext_lazy("Mark as done")
    CANCEL = "cancel", gettext_lazy("Cancel the orders")


# The field of an `Edit` that each kind takes. Only `finished_at` may be left out.
VALUE_OF: dict[str, str] = {
    Kind.MOVE_DUE: "days",
    Kind.SET_DUE: "due_until",
    Kind.SET_WEIGHT: "weight",
    Kind.HOLD: "hold_reason",
    Kind.CLOSE: "finished_at",
}
ENDINGS: dict[str, Order.Status] = {
    Kind.CLOSE: Order.Status.DONE,
    Kind.CANCEL: Order.Status.CANCELLED,
}


class Edit(NamedTuple):
    kind: str
    days: int | None = None
    due_until: datetime | None = None
    weight: float | None = None
    hold_reason: str = ""
    finished_at: datetime | None = None


class Effect(NamedTuple):
    before: Order
    after: Order


@dataclass
class Preview:
    changed: list[Effect]
    unchanged: list[Order]  # They are as asked already, or are no longer open.
    fingerprint: str
    consequences: Consequences = field(default_factory=Consequences)


def preview(actor: Actor, references: Sequence[str], edit: Edit) -> Preview:
    """Return what `apply` would do."""
    actor.require(Role.PLANNER)
    result = _effects(references, edit)
    if (scope := consequences.of_orders(result.changed)).orders:
        with consequences.tried(scope) as result.consequences:
            _store(actor, _effects(at_stake(scope.orders), edit), edit)
    return result


def _effects(references: Sequence[str], edit: Edit) -> Preview:
    _check(edit)
    stored, plant = _find(references), Plant.load()
    is_open = [order for order in stored if order.status == Order.Status.OPEN]
    as_asked = edit
    if edit.finished_at:
        edit = edit._replace(finished_at=orders.checked_finish(is_open, edit.finished_at))
    effects = [Effect(order, _edited(order, edit, plant)) for order in is_open]
    changed = [effect for effect in effects if _state(effect.before) != _state(effect.after)]
    touched = {effect.before.pk for effect in changed}
    seen = as_asked, [(before.reference, _state(before)) for before, _after in changed]
    fingerprint = hashlib.sha256(repr(seen).encode()).hexdigest()
    return Preview(changed, [order for order in stored if order.pk not in touched], fingerprint)


def apply(
    actor: Actor, references: Sequence[str], edit: Edit, fingerprint: str | None = None
) -> Preview:
    """Make the change. With a preview's fingerprint, only if it is still what that showed."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        result = _effects(references, edit)
        if fingerprint not in (None, result.fingerprint):
            raise Conflict(_("This is no longer what the preview showed. Nothing was changed."))
        with consequences.watched(consequences.of_orders(result.changed)) as result.consequences:
            _store(actor, result, edit)
    return result


def _check(edit: Edit) -> None:
    name = VALUE_OF.get(edit.kind)
    if name is None or name == "finished_at":
        return
    value = getattr(edit, name)
    try:
        if value in (None, ""):
            raise ValidationError(_("This field is required."))
        if name != "days":
            Order._meta.get_field(name).run_validators(value)  # type: ignore[union-attr]
        elif abs(value) > MOST_DAYS:
            raise ValidationError(_("This date is too far away."))
    except ValidationError as error:
        raise ValidationError({name: error}) from None


def _find(references: Sequence[str]) -> list[Order]:
    found = order_batches.find_all(references)
    if missing := [reference for reference in references if reference not in found]:
        raise ValidationError({"orders": _("There is no order %(order)s.") % {"order": missing[0]}})
    return [found[reference] for reference in dict.fromkeys(references)]


def _edited(stored: Order, edit: Edit, plant: Plant) -> Order:
    order = copy(stored)
    if edit.kind == Kind.MOVE_DUE:
        # By the plant's clock, so that 23:59 stays 23:59 across a change to summer time.
        due = timezone.localtime(order.due_until, plant.zone) + timedelta(days=edit.days or 0)
        _move_window(order, due, "days")
    elif edit.kind == Kind.SET_DUE:
        _move_window(order, edit.due_until or order.due_until, "due_until")
    elif edit.kind == Kind.SET_WEIGHT:
        order.weight = edit.weight or order.weight
    else:
        order.status = ENDINGS.get(edit.kind, Order.Status.OPEN)
        order.hold_reason = edit.hold_reason if edit.kind == Kind.HOLD else ""
        order.finished_at = edit.finished_at if edit.kind == Kind.CLOSE else None
    return order


def _move_window(order: Order, due_until: datetime, blamed: str) -> None:
    order.due_from += due_until.astimezone(UTC) - order.due_until
    order.due_until = due_until.astimezone(UTC)
    try:
        validate_moment(order.due_from)
        validate_moment(order.due_until)
    except ValidationError as error:
        raise ValidationError({blamed: f"{order}: {' '.join(error.messages)}"}) from None


def _state(order: Order) -> tuple[object, ...]:
    return order.due_until, order.weight, str(order.status), order.hold_reason


def _store(actor: Actor, result: Preview, edit: Edit) -> None:
    if edit.kind in (Kind.MOVE_DUE, Kind.SET_DUE, Kind.SET_WEIGHT):
        order_batches.store(actor, [order_batches.compare(new, old) for old, new in result.changed])
        return
    changes = [
        StateChange(copy(old), Order.Status(new.status), new.hold_reason, new.finished_at)
        for old, new in result.changed
    ]
    order_batches.change_states(actor, changes)
    result.changed = [
        Effect(effect.before, change.order)
        for effect, change in zip(result.changed, changes, strict=True)
    ]
