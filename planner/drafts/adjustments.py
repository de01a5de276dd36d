"""What each change by hand does to a plan. A change to a step is one to its whole load."""

from collections.abc import Callable
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec import Struct

from planner.access.pins import FREE
from planner.drafts import rearranging
from planner.drafts.drafting import Drafting
from planner.drafts.load_choices import LoadChoices
from planner.drafts.rearranging import CLOSE_HOURS, Load, load_with
from planner.drafts.requeuing import requeued
from planner.errors import Conflict
from planner.models import DraftChange, Pin
from planner.plans.keys import Placement, StepKey
from planner.plans.snapshot import Snapshot
from scheduling import Schedule

Kind = DraftChange.Kind


class Adjustment(Struct, frozen=True, omit_defaults=True):
    """A change as the planner asked for it. It is stored, to be made again on a newer schedule."""

    kind: str
    step: StepKey
    machine: str = ""
    other: StepKey | None = None  # The step to run ahead of, or to join.
    last: bool = False
    moment: datetime | None = None  # Where it was dropped, or until when it is held.
    load_name: str = ""  # For a shared load that gets pinned.
    # What the planner saw, to tell later whether it is still the same step under the same pins.
    step_name: str = ""
    pins_seen: tuple[tuple[StepKey, Placement], ...] | None = None


def make(draft: Drafting, asked: Adjustment) -> Load:
    """Make a change in a draft that has begun one, and return the steps that it concerns."""
    load = load_with(draft.plan, asked.step)
    name = next(step.name for step in load if step.key == asked.step)
    load = _MAKERS[asked.kind](draft, load, asked)
    if asked.pins_seen is not None and (name != asked.step_name or _overrules(draft, asked)):
        raise Conflict(_("This change no longer applies."))
    draft.settle()
    return load


def _overrules(draft: Drafting, asked: Adjustment) -> bool:
    """Whether the change would alter a pin or hold that was published after it was made."""
    seen = dict(asked.pins_seen or ())
    return any(
        draft.published_pins.get(step, FREE) not in (FREE, pin, seen.get(step))
        for step, pin in draft.pins.items() - draft.own_pins.items()
    )


def _move(draft: Drafting, load: Load, asked: Adjustment) -> Load:
    machine, before = asked.machine, None if asked.last else asked.other
    _require_able(draft, load, machine)
    _take_pins_along(draft, load, machine)
    if asked.moment:
        _drop(draft, load, machine, asked.moment)
    else:
        behind = load_with(draft.plan, before)[0] if before else None
        draft.turns = rearranging.on_machine(draft.plan, load, machine, behind)
    if before or asked.last:
        draft.requeue = _requeue(draft, load, machine, before)
    return load


def _pin(draft: Drafting, load: Load, asked: Adjustment) -> Load:
    _require_able(draft, load, asked.machine)
    name = load[0].pinned_load or asked.load_name if len(load) > 1 else ""
    draft.set_pins(load, machine=asked.machine, load=name)
    return load


def _hold_back(draft: Drafting, load: Load, asked: Adjustment) -> Load:
    if asked.moment is None or asked.moment <= timezone.now():
        raise ValidationError({"hold_until": _("Choose a time in the future.")})
    _hold(draft, load, asked.moment)
    hour = draft.plan.clock.hours(asked.moment)
    if len(load) > 1 and hour > load[0].begins:  # Or each lot would look for a turn of its own.
        turn = hour - rearranging.INSTANT
        draft.turns = rearranging.at_turn(draft.plan, load, load[0].machine, turn, hour)
    return load


def _free(draft: Drafting, load: Load, asked: Adjustment) -> Load:
    draft.set_pins(load, machine=None, hold_until=None, load="")
    draft.turns = rearranging.unheld(draft.plan, load)
    return load


def _join(draft: Drafting, load: Load, asked: Adjustment) -> Load:
    target = load_with(draft.plan, asked.other or asked.step)
    if reason := LoadChoices(draft.plan, load).why_not_with(target):
        raise Conflict(reason)
    whole, machine = [*load, *target], target[0].machine
    _take_pins_along(draft, load, machine)
    if name := target[0].pinned_load or load[0].pinned_load:
        draft.set_pins(whole, machine=machine, load=name)
    draft.turns = rearranging.joined(draft.plan, load, target)
    return whole


def _part(draft: Drafting, load: Load, asked: Adjustment) -> Load:
    if len(load) == 1:
        raise Conflict(_("This lot shares its load with no other."))
    leaving = next(member for member in load if member.key == asked.step)
    if leaving.pinned_load:
        draft.set_pins([leaving], machine=None, load="")
    draft.turns = rearranging.parted(draft.plan, leaving)
    return [leaving]


_MAKERS: dict[str, Callable[[Drafting, Load, Adjustment], Load]] = {
    Kind.MOVED: _move,
    Kind.PINNED: _pin,
    Kind.HELD: _hold_back,
    Kind.FREED: _free,
    Kind.JOINED: _join,
    Kind.PARTED: _part,
}


def _require_able(draft: Drafting, load: Load, machine: str) -> None:
    if machine != load[0].machine and (reason := LoadChoices(draft.plan, load).why_not_on(machine)):
        raise Conflict(reason)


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
