"""Where the hours go: for one order until it is complete, and for each machine."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal, NamedTuple

from planner.plans.plan import Plan, TimedStep
from planner.plans.working_time import overlap

Part = Literal["release", "queue", "load", "held", "changeover", "downtime", "processing", "rest"]
Reason = Literal[Part, "repeat", "spread"]
NOTICEABLE_HOURS = 0.25
# A delay is no cause if ending it would win back less than this share of the hours needed,
# unless it alone makes the order late on likely times.
TELLING_SHARE = 0.25


class Wait(NamedTuple):
    machine: str
    behind: str  # The order that has the machine.
    hours: float


@dataclass
class Explanation:
    """Likely hours from the plan's hour 0 to the order's completion. The parts add up."""

    release: float = 0.0
    queue: float = 0.0
    load: float = 0.0  # Waiting for another lot of the same load.
    held: float = 0.0  # Its machine stands idle by the plan's choice, for this lot or one ahead.
    changeover: float = 0.0
    downtime: float = 0.0
    processing: float = 0.0
    rest: float = 0.0
    waits: list[Wait] = field(default_factory=list)  # The queue, longest part first.


class Stretch(NamedTuple):
    """Some of an order's hours, and what they go to."""

    reason: Reason
    hours: float
    machine: str = ""
    other_order: str = ""  # The one that it queues behind, or that its load waits for.


class MachineLoad(NamedTuple):
    """Likely hours from hour 0 to the end of the last step on any machine."""

    machine: str
    processing: float
    changeover: float
    available: float

    @property
    def share(self) -> float:
        busy = self.processing + self.changeover
        return min(1.0, busy / self.available) if self.available > 0 else 0.0


def explain(plan: Plan, order: str) -> Explanation:
    """Account for the hours of the order's last lot."""
    parts = Explanation()
    for reason, hours, machine, other_order in _totals(plan, order):
        setattr(parts, reason, getattr(parts, reason) + hours)
        if reason == "queue":
            parts.waits.append(Wait(machine, other_order, hours))
    return parts


def main_cause(plan: Plan, order: str) -> Stretch | None:
    """Return what does most to put an order at risk, or None if it is not at risk.

    That is its longest avoidable delay. Without one, it is the work itself: too long even on
    likely times ("processing"), a step that may be done again ("repeat") or slow ("spread").
    """
    outcome, due = plan.outcomes[order], plan.orders[order].window[1]
    if not plan.is_at_risk(outcome):
        return None
    needed = max(0.0, outcome.ready.p90 - max(due, 0.0))
    delay = next((s for s in _totals(plan, order) if s.reason not in ("processing", "rest")), None)
    late = outcome.completion.likely - due
    telling = min(TELLING_SHARE * needed, late) if late > 0 else TELLING_SHARE * needed
    if delay and delay.hours >= max(NOTICEABLE_HOURS, telling):
        return delay
    if late > 0:
        return Stretch("processing", late)
    steps = [step for step in plan.steps_of(order) if step.state != "done"]
    repeated = max(steps, key=lambda step: step.repeat_chance, default=None)
    if repeated and repeated.repeat_chance >= outcome.late_chance / 2:
        return Stretch("repeat", repeated.processing.likely, repeated.machine)
    return Stretch("spread", needed)


def machine_loads(plan: Plan) -> list[MachineLoad]:
    end = max([0.0, *(step.end.likely for step in plan.steps)])
    loads = []
    for code, machine in plan.machines.items():
        work = [_work_left(plan, step) for step in plan.queue(code) if not step.joins]
        loads.append(
            MachineLoad(
                code,
                processing=sum(processing for _, processing in work),
                changeover=sum(changeover for changeover, _ in work),
                available=end - overlap(machine.downtime, 0.0, end),
            )
        )
    return loads


def _totals(plan: Plan, order: str) -> list[Stretch]:
    """Return the last lot's hours by reason, machine and other order, longest first."""
    totals: defaultdict[tuple[Reason, str, str], float] = defaultdict(float)
    for reason, hours, machine, other_order in _stretches(plan, order):
        if hours > 1e-9:
            totals[reason, machine, other_order] += hours
    stretches = (Stretch(key[0], hours, *key[1:]) for key, hours in totals.items())
    return sorted(stretches, key=lambda stretch: -stretch.hours)


def _stretches(plan: Plan, order: str) -> Iterator[Stretch]:
    moment = 0.0
    for place, step in enumerate(plan.steps_of_lot(plan.last_lot(order))):
        if step.state == "planned":
            yield Stretch("rest" if place else "release", step.lot_ready - moment)
            yield from _before_start(plan, step)
        if step.state != "done":
            yield from _on_machine(plan, step)
            moment = step.end.likely
    yield Stretch("rest", plan.outcomes[order].completion.likely - moment)


def _before_start(plan: Plan, step: TimedStep) -> Iterator[Stretch]:
    """Account for the hours from when the lot is ready until its step starts."""
    loads = plan.loads(step.machine)
    ahead = list(takewhile(lambda load: all(other is not step for other in load), loads))
    yield from _behind(plan, ahead, step)
    last = max(loads[len(ahead)], key=lambda other: other.lot_ready)
    moment = max(step.lot_ready, step.machine_free)
    changed_over = step.changeover_ahead[1] if step.changeover_ahead else 0.0
    for stretch, until in (
        (Stretch("changeover", 0, step.machine), changed_over),
        (Stretch("load", 0, step.machine, last.order), last.lot_ready),
        (Stretch("held", 0, step.machine), step.start.likely),
    ):
        yield stretch._replace(hours=until - moment)
        moment = max(moment, until)


def _behind(plan: Plan, ahead: Sequence[Sequence[TimedStep]], step: TimedStep) -> Iterator[Stretch]:
    """Share the hours until its machine is free among the loads ahead, and the gaps between."""
    since, downtime = step.lot_ready, plan.machines[step.machine].downtime
    for first, *_others in ahead:
        if first.end.likely <= since:
            continue
        taken = max(since, first.start.likely)
        closed = overlap(downtime, since, taken)
        setup_from, setup_until = first.changeover_ahead or (0.0, 0.0)
        setup_from, setup_until = max(since, setup_from), max(since, setup_until)
        setup = setup_until - setup_from - overlap(downtime, setup_from, setup_until)
        yield Stretch("downtime", closed, step.machine)
        yield Stretch("held", taken - since - closed - setup, step.machine)
        yield Stretch("queue", first.end.likely - taken + setup, step.machine, first.order)
        since = first.end.likely
    yield Stretch("downtime", step.machine_free - since, step.machine)


def _on_machine(plan: Plan, step: TimedStep) -> Iterator[Stretch]:
    changeover, processing = _work_left(plan, step)
    changeover = 0.0 if step.changeover_ahead else changeover
    taken = step.end.likely - max(0.0, step.start.likely)
    yield Stretch("changeover", changeover, step.machine)
    yield Stretch("processing", processing, step.machine)
    yield Stretch("downtime", taken - changeover - processing, step.machine)


def _work_left(plan: Plan, step: TimedStep) -> tuple[float, float]:
    """Likely hours of changeover and of processing."""
    if step.state == "planned":
        return step.changeover.likely, step.processing.likely
    downtime = plan.machines[step.machine].downtime
    changed_over = max(0.0, step.changeover_ends)
    return (
        changed_over - overlap(downtime, 0.0, changed_over),
        step.end.likely - changed_over - overlap(downtime, changed_over, step.end.likely),
    )
