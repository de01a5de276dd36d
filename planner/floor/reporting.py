"""Reporting starts, finishes, repeats and moves. `at` is now unless the report comes late.

A report that names no lot covers all the order's lots that it fits, as one load.
"""

import uuid
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor.report_entry import Entry, Output, unfinished_work
from planner.models import Lot, Machine, Order, Report, Role
from planner.orders import lots
from planner.planning.progress import progress_of
from planner.plans.history import ROUNDING, LotHistory
from planner.plans.keys import StepKey


def start(
    actor: Actor,
    order: Order,
    step_number: int,
    machine: Machine,
    *,
    lot: int | None = None,
    at: datetime | None = None,
    despite_hold: bool = False,
) -> Report:
    with locking.exclusive():
        steps = _steps(order, step_number, lot, lambda history: _is_due(history, step_number))
        return _done(order, start_load(actor, steps, machine, at=at, despite_hold=despite_hold))


def finish(
    actor: Actor,
    order: Order,
    step_number: int,
    machine: Machine | None = None,
    *,
    lot: int | None = None,
    at: datetime | None = None,
    good: float | None = None,
    scrap: float | None = None,
    reason: str = "",
) -> Report:
    """Finish a step. `machine` is needed only if nobody reported its start."""

    def is_on_it(history: LotHistory) -> bool:
        work = unfinished_work(history, step_number)
        return work is not None and (machine is None or machine.code == work.machine)

    with locking.exclusive():
        steps = _steps(order, step_number, lot, is_on_it, lambda h: _is_due(h, step_number))
        entry = Entry(actor, steps, at)
        return _done(order, entry.finish(machine, entry.shared(Output(good, scrap, reason))))


def redo(
    actor: Actor,
    order: Order,
    step_number: int,
    *,
    lot: int | None = None,
    at: datetime | None = None,
    reason: str = "",
    part: float | None = None,
) -> Report:
    """Send the lot, or a `part` of it, back to a step. It follows its route from there."""
    with locking.exclusive():
        steps = _steps(order, step_number, lot, lambda history: history.next_number > step_number)
        return _done(order, redo_load(actor, steps, at=at, reason=reason, part=part))


def move(
    actor: Actor,
    order: Order,
    step_number: int,
    machine: Machine,
    *,
    lot: int | None = None,
    at: datetime | None = None,
    reason: str = "",
) -> Report:
    """Send a running or waiting lot to another machine."""

    def is_on_it(history: LotHistory) -> bool:
        return history.running is not None and history.running.number == step_number

    with locking.exclusive():
        steps = _steps(order, step_number, lot, is_on_it, lambda h: _is_due(h, step_number))
        return _done(order, move_load(actor, steps, machine, at=at, reason=reason))


def start_load(
    actor: Actor,
    steps: Sequence[StepKey],
    machine: Machine,
    *,
    at: datetime | None = None,
    despite_hold: bool = False,
) -> list[Report]:
    """Start steps of several lots together. They join a load of their shade that has just begun."""
    with locking.exclusive():
        return Entry(actor, steps, at).start(machine, despite_hold=despite_hold)


def finish_load(
    actor: Actor,
    steps: Sequence[StepKey],
    machine: Machine | None = None,
    *,
    at: datetime | None = None,
    outputs: Mapping[StepKey, Output] | None = None,
) -> list[Report]:
    """Finish steps of several lots together."""
    with locking.exclusive():
        return Entry(actor, steps, at).finish(machine, outputs or {})


def redo_load(
    actor: Actor,
    steps: Sequence[StepKey],
    *,
    at: datetime | None = None,
    reason: str = "",
    part: float | None = None,
) -> list[Report]:
    """Send lots back together, to be one load again. Others in their load are not touched.

    A `part` of a single lot goes back as a new lot.
    """
    with locking.exclusive():
        entry = Entry(actor, steps, at, reopens=True)
        if part is None:
            return entry.redo(reason)
        if len(steps) > 1:
            raise ValidationError({"part": _("Name the one lot that this is a part of.")})
        parent = entry.lots[steps[0]]
        history = parent.history
        if abs(part - history.quantity) <= ROUNDING:
            return entry.redo(reason)
        if not ROUNDING < part < history.quantity:
            message = _("Enter a quantity above zero and below %(limit)s.")
            raise ValidationError({"part": message % {"limit": f"{history.quantity:.10g}"}})
        # Like any split, it counts from now.
        child = lots.split_off(actor, parent, part, history.next_number, timezone.now())
        step = steps[0]._replace(lot=child.number)
        return Entry(actor, [step], None, reopens=True, tap=_tap_of_split(child)).redo(reason)


def move_load(
    actor: Actor,
    steps: Sequence[StepKey],
    machine: Machine,
    *,
    at: datetime | None = None,
    reason: str = "",
) -> list[Report]:
    """Send running or waiting lots to a machine, where every plan keeps them as one load.

    A step that was running has to start again, and counts as no repeat.
    """
    with locking.exclusive():
        return Entry(actor, steps, at).move(machine, reason)


def _tap_of_split(child: Lot) -> uuid.UUID:
    """Return a tap that begins with the split which made a lot."""
    tap = uuid.uuid4()
    Report.objects.in_force().filter(order=child.order, new_lot=child.number).update(tap=tap)
    return tap


def _steps(
    order: Order, number: int, lot: int | None, *fits: Callable[[LotHistory], bool]
) -> list[StepKey]:
    """Return the step of the lot named, or else of the lots that pass the first test any passes."""
    if lot is not None:
        return [StepKey(order.reference, number, lot)]
    histories = [each.history for each in progress_of(order).lots]
    reaches = (lambda history: history.first_number <= number,)
    chosen = next(
        filter(None, (list(filter(test, histories)) for test in fits + reaches)), histories
    )
    return [history.key.step(number) for history in chosen]


def _is_due(history: LotHistory, number: int) -> bool:
    return not history.running and bool(history.next_step and history.next_step.number == number)


def _done(order: Order, reports: list[Report]) -> Report:
    order.refresh_from_db()
    return reports[0]


def move_rest(actor: Actor, order: Order, quantity: float, *, lot: int = 1) -> Lot:
    """Take a running lot off its machine. The `quantity` that is not through becomes a new lot.

    That lot has the step still to do, and the rest has finished it.
    """
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        parent = lots.open_lot(order, lot, quantity)
        work = parent.history.running
        if work is None:
            raise Conflict(_("This lot is not running, so split it instead."))
        child = lots.split_off(actor, parent, quantity, work.number, timezone.now())
        Entry(actor, [work.key], None, tap=_tap_of_split(child)).finish(None, {})
        order.refresh_from_db()
        return child
