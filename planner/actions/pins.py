"""Storing pins and holds. The caller holds the lock and has checked the role."""

from collections.abc import Callable, Iterable
from copy import copy

from planner.access import Actor
from planner.actions import change_log, locking
from planner.models import Change, Order, Pin
from planner.plans.keys import StepKey
from planner.plans.routes import Renumbering


def edit(actor: Actor, step: StepKey, change: Callable[[Pin], None]) -> None:
    order = Order.objects.get(reference=step.order)
    place = {"order": order, "lot": step.lot, "step_number": step.number}
    stored = Pin.objects.filter(**place).first() or Pin(**place)
    edited = copy(stored)
    change(edited)
    fields = change_log.changed_fields(stored, edited)
    if not fields and edited.load == stored.load:
        return
    if edited.machine or edited.hold_until:
        edited.full_clean()
        edited.save()
        action = Change.Action.PINNED
    else:
        edited.delete()
        action = Change.Action.UNPINNED
    # A new version of the order tells other drafts that they are out of date.
    locking.stamp(actor, order, order)
    order.save()
    change_log.entry(actor, action, order, {"step_number": ["", str(step.number)], **fields}).save()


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
