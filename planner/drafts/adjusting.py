"""A planner's changes by hand. A change to a step is a change to the whole load that it is in.

Each gives a new draft and leaves the run that it began from. With `in_place`, a draft that the
planner is making by hand takes the change itself.
"""

import uuid
from collections.abc import Callable
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import locking, pins
from planner.access.actors import Actor
from planner.drafts import rearranging
from planner.drafts.drafts import Drafting
from planner.drafts.load_choices import LoadChoices
from planner.drafts.rearranging import CLOSE_HOURS, Load, load_with
from planner.drafts.requeuing import requeued
from planner.errors import Conflict
from planner.models import DraftChange, Machine, Order, Pin, Role, Run
from planner.plans.keys import StepKey
from planner.plans.snapshot import Snapshot
from scheduling import Schedule

Kind = DraftChange.Kind


def move(
    actor: Actor,
    run: Run,
    step: StepKey,
    machine: Machine,
    *,
    before: StepKey | None = None,
    last: bool = False,
    at: datetime | None = None,
    in_place: bool = False,
) -> Run:
    """Put a step on a machine: `before` another, `last`, `at` a moment, or at about the same time.

    A pinned step takes its pin along. One that would start well ahead of `at` is held until then.
    """
    draft = Drafting(actor, run)
    load = _bound_for(draft, step, machine.code)
    _take_pins_along(draft, load, machine.code)
    if at:
        _drop(draft, load, machine.code, at)
    else:
        draft.turns = rearranging.on_machine(draft.plan, load, machine.code)
    if before or last:
        draft.requeue = _requeue(draft, load, machine.code, None if last else before)
    return draft.save(Kind.MOVED, load, in_place)


def pin(actor: Actor, run: Run, step: StepKey, machine: Machine, *, in_place: bool = False) -> Run:
    """Keep a step on one machine, and a shared load together, in this and every later plan."""
    draft = Drafting(actor, run)
    load = _bound_for(draft, step, machine.code)
    name = load[0].pinned_load or str(uuid.uuid4()) if len(load) > 1 else ""
    draft.set_pins(load, machine=machine.code, load=name)
    return draft.save(Kind.PINNED, load, in_place)


def hold(actor: Actor, run: Run, step: StepKey, until: datetime, *, in_place: bool = False) -> Run:
    """Keep a step from starting before a moment, in this and every later plan."""
    draft = Drafting(actor, run)
    load = load_with(draft.plan, step)
    if until <= timezone.now():
        raise ValidationError({"hold_until": _("Choose a time in the future.")})
    _hold(draft, load, until)
    hour = draft.plan.clock.hours(until)
    if len(load) > 1 and hour > load[0].begins:  # Or each lot would look for a turn of its own.
        turn = hour - rearranging.INSTANT
        draft.turns = rearranging.at_turn(draft.plan, load, load[0].machine, turn, hour)
    return draft.save(Kind.HELD, load, in_place)


def free(actor: Actor, run: Run, step: StepKey, *, in_place: bool = False) -> Run:
    """Lift a step's pin and hold, the engine's hold included."""
    draft = Drafting(actor, run)
    load = load_with(draft.plan, step)
    draft.set_pins(load, machine=None, hold_until=None, load="")
    draft.turns = rearranging.unheld(draft.plan, load)
    return draft.save(Kind.FREED, load, in_place)


def join(actor: Actor, run: Run, step: StepKey, other: StepKey, *, in_place: bool = False) -> Run:
    """Put a step into another's load. If either load is pinned, so is the whole."""
    draft = Drafting(actor, run)
    load, target = load_with(draft.plan, step), load_with(draft.plan, other)
    if reason := LoadChoices(draft.plan, load).why_not_with(target):
        raise Conflict(reason)
    whole, machine = [*load, *target], target[0].machine
    _take_pins_along(draft, load, machine)
    if name := target[0].pinned_load or load[0].pinned_load:
        draft.set_pins(whole, machine=machine, load=name)
    draft.turns = rearranging.joined(draft.plan, load, target)
    return draft.save(Kind.JOINED, whole, in_place)


def part(actor: Actor, run: Run, step: StepKey, *, in_place: bool = False) -> Run:
    """Take a lot out of its load, and out of that load's pin, to run right after it."""
    draft = Drafting(actor, run)
    load = load_with(draft.plan, step)
    if len(load) == 1:
        raise Conflict(_("This lot shares its load with no other."))
    leaving = next(member for member in load if member.key == step)
    if leaving.pinned_load:
        draft.set_pins([leaving], machine=None, load="")
    draft.turns = rearranging.parted(draft.plan, leaving)
    return draft.save(Kind.PARTED, [leaving], in_place)


def unpin(actor: Actor, order: Order, step_number: int, lot: int = 1) -> None:
    """Lift a step's pin and hold for later plans, with no new draft."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        pins.edit(actor, StepKey(order.reference, step_number, lot), pins.loosen)


def _bound_for(draft: Drafting, step: StepKey, machine: str) -> Load:
    """Return the step's load, or refuse a machine that cannot take it."""
    load = load_with(draft.plan, step)
    if machine != load[0].machine and (reason := LoadChoices(draft.plan, load).why_not_on(machine)):
        raise Conflict(reason)
    return load


def _take_pins_along(draft: Drafting, load: Load, machine: str) -> None:
    draft.set_pins([step for step in load if draft.pin_of(step.key).machine], machine=machine)


def _drop(draft: Drafting, load: Load, machine: str, at: datetime) -> None:
    plan = draft.plan
    hour = max(0.0, plan.clock.hours(at))
    if abs(hour - load[0].begins) >= CLOSE_HOURS:
        _hold(draft, load, at if rearranging.leaves_gap(plan, load, machine, hour) else None)
    holds = (draft.pin_of(step.key).hold_until for step in load)
    held_until = max((plan.clock.hours(until) for until in holds if until), default=0.0)
    draft.turns = rearranging.dropped(plan, load, machine, hour, held_until)


def _hold(draft: Drafting, load: Load, until: datetime | None) -> None:
    Pin(hold_until=until).clean_fields(exclude=["order", "step_number"])
    draft.set_pins(load, hold_until=until)


def _requeue(
    draft: Drafting, load: Load, machine: str, before: StepKey | None
) -> Callable[[Snapshot, Schedule], Schedule]:
    if before and (
        (behind := load_with(draft.plan, before))[0].machine != machine or behind == load
    ):
        raise Conflict(
            _("Step %(step)s of order %(order)s is not in the queue of %(machine)s.")
            % {"step": before.number, "order": before.order, "machine": machine}
        )
    keys = [step.key for step in load]
    return lambda snapshot, schedule: requeued(snapshot.metadata, schedule, keys, machine, before)
