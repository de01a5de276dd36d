"""Reading and storing pins and holds. To store, the caller holds the lock and checks the role."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from uuid import UUID

from planner.access import bulk, change_log
from planner.access.actors import Actor
from planner.models import Change, Machine, Order, Pin
from planner.plans.keys import Placement, Placements, StepKey
from planner.plans.routes import Renumbering


def edit(actor: Actor, step: StepKey, change: Callable[[Pin], None]) -> bool:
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
    # A new version of the order tells other drafts that they are out of date.
    change_log.stamp(actor, [(order, order)])
    order.save()
    fields["step_number"] = ["", str(step.number)]
    if step.lot > 1:
        fields["lot"] = ["", str(step.lot)]
    change_log.record(actor, action, order, fields)
    return True


def put(actor: Actor, step: StepKey, placement: Placement) -> bool:
    def place(pin: Pin) -> None:
        pin.machine = Machine.objects.filter(code=placement.machine).first()
        pin.hold_until = placement.hold_until
        pin.load = UUID(placement.load) if placement.load else None

    return edit(actor, step, place)


def edits_taken_back(versions: Mapping[str, int]) -> set[str]:
    """Return the orders that, since these versions, only had pins changed and changed back."""
    since = defaultdict(list)
    for batch in bulk.batches(list(versions)):
        log = Change.objects.filter(subject_type="order", subject__in=batch).order_by("id")
        for change in log:
            if change.version > versions[change.subject]:
                since[change.subject].append(change)
    of_pins = {Change.Action.PINNED, Change.Action.UNPINNED}
    return {
        order
        for order, changes in since.items()
        if all(change.action in of_pins for change in changes)
        and _cancel_out(change.fields for change in changes)
    }


def _cancel_out(edits: Iterable[dict[str, list[str]]]) -> bool:
    first: dict[tuple[str, str], str] = {}
    last = {}
    for fields in edits:
        step = str((fields.get("step_number"), fields.get("lot")))
        for name in fields.keys() - {"step_number", "lot"}:
            first.setdefault((step, name), fields[name][0])
            last[step, name] = fields[name][1]
    return first == last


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
