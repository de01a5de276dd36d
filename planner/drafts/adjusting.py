"""A planner's changes by hand. A change to a step is a change to the whole load that it is in.

Each gives a new draft and leaves the run that it began from. With `in_place`, the planner's own
draft takes the change.
"""

import uuid
from datetime import datetime

from planner.access import locking, pins
from planner.access.actors import Actor
from planner.drafts import drafts
from planner.drafts.adjustments import Adjustment, Kind
from planner.drafts.rearranging import load_with
from planner.models import Machine, Order, Role, Run
from planner.plans.keys import StepKey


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
    asked = Adjustment(Kind.MOVED, step, machine.code, before, last, at)
    return drafts.adjust(actor, run, asked, in_place)


def landing(actor: Actor, run: Run, step: StepKey, machine: Machine, at: datetime) -> datetime:
    """Return when a step would start if it were dropped there. Nothing is stored."""
    plan = drafts.preview(actor, run, Adjustment(Kind.MOVED, step, machine.code, moment=at))
    return plan.clock.moment(load_with(plan, step)[0].begins)


def pin(actor: Actor, run: Run, step: StepKey, machine: Machine, *, in_place: bool = False) -> Run:
    """Keep a step on one machine, and a shared load together."""
    asked = Adjustment(Kind.PINNED, step, machine.code, load_name=str(uuid.uuid4()))
    return drafts.adjust(actor, run, asked, in_place)


def hold(actor: Actor, run: Run, step: StepKey, until: datetime, *, in_place: bool = False) -> Run:
    """Keep a step from starting before a moment."""
    return drafts.adjust(actor, run, Adjustment(Kind.HELD, step, moment=until), in_place)


def free(actor: Actor, run: Run, step: StepKey, *, in_place: bool = False) -> Run:
    """Lift a step's pin and hold, the engine's hold included."""
    return drafts.adjust(actor, run, Adjustment(Kind.FREED, step), in_place)


def join(actor: Actor, run: Run, step: StepKey, other: StepKey, *, in_place: bool = False) -> Run:
    """Put a step into another's load. If either load is pinned, so is the whole."""
    return drafts.adjust(actor, run, Adjustment(Kind.JOINED, step, other=other), in_place)


def part(actor: Actor, run: Run, step: StepKey, *, in_place: bool = False) -> Run:
    """Take a lot out of its load, and out of that load's pin, to run right after it."""
    return drafts.adjust(actor, run, Adjustment(Kind.PARTED, step), in_place)


def unpin(actor: Actor, order: Order, step_number: int, lot: int = 1) -> None:
    """Lift a step's published pin and hold for later plans, with no new draft."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        pins.edit(actor, StepKey(order.reference, step_number, lot), pins.loosen)
