"""Reading and storing pins and holds. To store, the caller holds the lock and checks the role."""

from collections.abc import Callable, Iterable
from copy import copy
from functools import partial
from typing import Any
from uuid import UUID

import msgspec

from planner.access import change_log
from planner.access.actors import Actor
from planner.models import Change, Machine, Order, Pin, Run
from planner.plans.keys import Placement, Placements, StepKey
from planner.plans.routes import Renumbering

FREE = Placement()


def edit(actor: Actor, step: StepKey, change: Callable[[Pin], None], *, stamp: bool = True) -> bool:
    """Change a step's pin, and return whether that made any difference."""
    order = Order.objects.get(reference=step.order)
    place = {"order": order, "lot": step.lot, "step_number": step.number}
    stored = Pin.objects.filter(**place).first() or Pin(**place)
    edited = copy(stored)
    change(edited)
    fields = change_log.changed_fields(stored, edited)
    if edited.load != stored.load:
        fields["pinned_load"] = [str(pin.load or "") for pin in (stored, edited)]
    if not fields:
        return False
    if edited.machine or edited.hold_until:
        edited.full_clean()
        edited.save()
        action = Change.Action.PINNED
    else:
        edited.delete()
        action = Change.Action.UNPINNED
    if stamp:  # A new version of the order tells drafts that they are out of date.
        change_log.stamp(actor, [(order, order)])
        order.save()
    fields["step_number"] = ["", str(step.number)]
    if step.lot > 1:
        fields["lot"] = ["", str(step.lot)]
    change_log.record(actor, action, order, fields)
    return True


def publish(actor: Actor, run: Run) -> None:
    """Make a run's own pins and holds everybody's."""
    for step, placement in of_run(run).items():
        if Order.objects.open().filter(reference=step.order).exists():
            edit(actor, step, partial(_place, placement), stamp=False)
    Run.objects.filter(pk=run.pk).update(pins=[])


def of_run(run: Run) -> Placements:
    """Return where an unpublished run departs from the stored pins."""
    return decoded(Run.objects.values_list("pins", flat=True).get(pk=run.pk))


def encoded(placements: Placements) -> Any:
    return msgspec.to_builtins(list(placements.items()))


def decoded(stored: Any) -> Placements:
    return dict(msgspec.convert(stored, list[tuple[StepKey, Placement]]))


def _place(placement: Placement, pin: Pin) -> None:
    pin.machine = Machine.objects.filter(code=placement.machine).first()
    pin.hold_until = placement.hold_until
    pin.load = UUID(placement.load) if placement.load and pin.machine else None


def loosen(pin: Pin) -> None:
    pin.machine = pin.hold_until = pin.load = None


def renumber(actor: Actor, pins: Iterable[Pin], renumbering: Renumbering) -> None:
    """Keep pins on their steps as a route changes, and lift those whose step is gone."""
    moved = []
    for pin in pins:
        if pin.step_number not in renumbering:
            edit(actor, StepKey(pin.order.reference, pin.step_number, pin.lot), loosen)
        elif renumbering[pin.step_number] != pin.step_number:
            pin.step_number = renumbering[pin.step_number]
            moved.append(pin)
    # Two steps may have swapped numbers, so all must go before any comes back.
    Pin.objects.filter(pk__in=[pin.pk for pin in moved]).delete()
    Pin.objects.bulk_create(moved)


def stored_pins() -> Placements:
    pins = Pin.objects.filter(order__status=Order.Status.OPEN)
    return {
        StepKey(reference, number, lot): Placement(machine, hold_until, load=str(load or ""))
        for reference, number, lot, machine, hold_until, load in pins.values_list(
            "order__reference", "step_number", "lot", "machine__code", "hold_until", "load"
        )
    }
