"""A planner's changes to the turns that steps take in a plan.

The plans that come out of here have no true times. They are only for `carry_over`, which reads
queues and loads off them, and so cannot deadlock.
"""

from collections.abc import Iterable, Sequence

from django.utils.translation import gettext as _
from msgspec.structs import replace

from planner.errors import Conflict
from planner.plans.keys import StepKey
from planner.plans.plan import Plan, TimedStep
from planner.plans.routes import step_title
from planner.plans.working_time import overlap
from scheduling import Triangle

Load = Sequence[TimedStep]
INSTANT = 1e-4  # Sets a turn apart from another at the same hour.
CLOSE_HOURS = 0.25  # A pointer is no more exact than this.


def load_with(plan: Plan, key: StepKey) -> Load:
    """Return a planned step with those that share its load, or refuse if it is not planned."""
    step = next(
        (s for s in plan.steps_of(key.order) if s.key == key and s.state == "planned"), None
    )
    if step is None:
        raise Conflict(
            _("Step %(step)s of order %(order)s has begun, or is not in this plan.")
            % {"step": key.number, "order": key.order}
        )
    return next(load for load in plan.loads(step.machine) if step in load)


def on_machine(plan: Plan, load: Load, machine: str, behind: TimedStep | None = None) -> Plan:
    """Put a load on a machine: at about the same time, or in the turn of an earlier one."""
    if behind and behind.begins < load[0].begins:
        turn = max(behind.begins, *(max(step.lot_ready, step.not_before) for step in load))
        return at_turn(plan, load, machine, turn - INSTANT, turn)
    return _with(plan, (replace(s, machine=machine, begins=s.begins - INSTANT) for s in load))


def dropped(plan: Plan, load: Load, machine: str, hour: float, held_until: float) -> Plan:
    """Put a load on a machine, between those that lie to either side of `hour`."""
    earliest = max(held_until - INSTANT, *(_earliest_turn(plan, step, hour) for step in load))
    ahead, behind = _neighbours(plan, load, machine, hour)
    turn = max(hour, ahead.begins + INSTANT) if ahead else hour
    if behind:
        turn = min(turn, behind.begins - INSTANT)
    free = ahead.end.likely if ahead else 0.0
    return at_turn(plan, load, machine, max(turn, earliest), max(hour, free))


def leaves_gap(plan: Plan, load: Load, machine: str, hour: float) -> bool:
    """Whether a load that is dropped at `hour` could start well before it."""
    ahead, behind = _neighbours(plan, load, machine, hour)
    if behind and behind.begins <= hour:
        return False
    could = max(0.0, ahead.end.likely if ahead else 0.0, *(step.lot_ready for step in load))
    closed = overlap(plan.machines[machine].downtime, could, hour) if could < hour else 0.0
    return hour - could - closed > CLOSE_HOURS


def joined(plan: Plan, load: Load, target: Load) -> Plan:
    """Put two loads together in the target's turn, or as soon after as all their lots are there."""
    turn = max(target[0].begins, *(max(step.lot_ready, step.not_before) for step in load))
    return at_turn(plan, [*target, *load], target[0].machine, turn - INSTANT, turn)


def parted(plan: Plan, step: TimedStep) -> Plan:
    """Give a lot a load of its own, right after the one that it leaves."""
    return at_turn(plan, [step], step.machine, step.begins + INSTANT, step.end.likely)


def unheld(plan: Plan, load: Load) -> Plan:
    """Lift the holds that the engine has chosen."""
    return _with(plan, (replace(step, hold=0.0) for step in load))


def at_turn(plan: Plan, load: Load, machine: str, turn: float, start: float) -> Plan:
    """Give a load a turn on a machine. It will likely `start` then, or later.

    Its lots' next steps give up the turns that they would miss, instead of idling their machines.
    If it goes earlier, they follow it, as far as a load that they share with lots that stay.
    """
    start = max(turn, start, *(step.lot_ready for step in load))
    end = start + max(step.processing.likely for step in load)
    lots = {step.key.lot_key for step in load}
    changed = [
        replace(step, machine=machine, begins=turn, end=Triangle.crisp(end), hold=0.0)
        for step in load
    ]
    for step in load:
        ready, follows = end + step.rest, start < step.begins - CLOSE_HOURS
        if follows:  # The machine may be closed for part of that time.
            ready = _after(plan, machine, start, end - start) + step.rest
        for later in _planned_steps_of_lot(plan, step):
            if later.number <= step.number:
                continue
            follows = follows and all(each.key.lot_key in lots for each in plan.load_of(later))
            begins = later.begins
            if follows and (soonest := max(ready, later.not_before)) < begins - CLOSE_HOURS:
                begins = soonest
                changed.append(replace(later, begins=begins - INSTANT, hold=0.0))
            elif begins < ready - CLOSE_HOURS:
                changed.append(replace(later, begins=ready - INSTANT))
            ready = max(ready, begins) + later.processing.likely + later.rest
    return _with(plan, changed)


def _after(plan: Plan, machine: str, start: float, hours: float) -> float:
    """Return when a machine has worked for so many hours."""
    end = start + hours
    for closes, opens in plan.machines[machine].downtime:
        if closes < end and opens > start:
            end += opens - max(closes, start)
    return end


def _neighbours(
    plan: Plan, load: Load, machine: str, hour: float
) -> tuple[TimedStep | None, TimedStep | None]:
    """Return the steps ahead and behind. A load passes another as its front passes the middle."""
    own, front = load[0], hour
    if machine == own.machine and hour > own.begins:
        front += own.end.likely - own.begins
    others = [step for step in plan.queue(machine) if step not in load]
    passed = sum(s.state == "running" or (s.begins + s.end.likely) / 2 < front for s in others)
    return others[passed - 1] if passed else None, next(iter(others[passed:]), None)


def _earliest_turn(plan: Plan, step: TimedStep, hour: float) -> float:
    """Return the turn after the lot's previous step, or refuse an hour that is too early."""
    earlier = [s for s in _planned_steps_of_lot(plan, step) if s.number < step.number]
    if earlier and hour + CLOSE_HOURS < earlier[-1].begins:
        raise Conflict(
            _("Order %(order)s must do step %(step)s first. Move that step earlier, then this one.")
            % {"order": step.order, "step": step_title(earlier[-1].number, earlier[-1].name)}
        )
    if earlier:
        return earlier[-1].begins + INSTANT
    release = step.lot_ready if step.lot_ready == plan.orders[step.order].release else 0.0
    if hour + CLOSE_HOURS < release:
        raise Conflict(_("Order %(order)s is not released by then.") % {"order": step.order})
    return release - INSTANT


def _planned_steps_of_lot(plan: Plan, step: TimedStep) -> list[TimedStep]:
    return [each for each in plan.steps_of_lot(step.key.lot_key) if each.state == "planned"]


def _with(plan: Plan, changed: Iterable[TimedStep]) -> Plan:
    new = {step.key: step for step in changed}
    steps = (new.get(step.key, step) if step.state == "planned" else step for step in plan.steps)
    return replace(plan, steps=tuple(steps))
