"""Where the hours go: for one order until it is complete, and for each machine."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from planner.plans.plan import Plan, TimedStep
from planner.plans.working_time import overlap


class Wait(NamedTuple):
    machine: str
    behind: str  # The order that has the machine.
    hours: float


@dataclass
class Explanation:
    """Likely hours from the plan's hour 0 to the order's completion. The parts add up."""

    release: float = 0.0
    queue: float = 0.0
    held: float = 0.0
    changeover: float = 0.0
    downtime: float = 0.0
    processing: float = 0.0
    rest: float = 0.0
    waits: list[Wait] = field(default_factory=list)  # The queue, longest part first.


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
    waits: defaultdict[tuple[str, str], float] = defaultdict(float)
    moment, previous = 0.0, None
    for step in plan.steps_of_lot(plan.last_lot(order)):
        if step.state == "planned":
            if previous is None:
                parts.release = step.lot_ready
            else:
                parts.rest += max(0.0, step.lot_ready - moment)
            queued = max(0.0, step.machine_free - step.lot_ready)
            parts.queue += queued
            changed_over = step.changeover_ahead[1] if step.changeover_ahead else 0.0
            changing = max(0.0, changed_over - step.lot_ready - queued)
            parts.changeover += changing
            parts.held += max(0.0, step.start.likely - step.lot_ready - queued - changing)
            for ahead, hours in _steps_waited_for(plan, step):
                waits[step.machine, ahead.order] += hours
        if step.state != "done":
            changeover, processing = _work_left(plan, step)
            changeover = 0.0 if step.changeover_ahead else changeover
            parts.changeover += changeover
            parts.processing += processing
            on_machine = step.end.likely - max(0.0, step.start.likely)
            parts.downtime += max(0.0, on_machine - changeover - processing)
            moment = step.end.likely
        previous = step
    parts.rest += max(0.0, plan.outcomes[order].completion.likely - moment)
    parts.waits = sorted(
        (Wait(*key, hours) for key, hours in waits.items()), key=lambda w: -w.hours
    )
    return parts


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


def _steps_waited_for(plan: Plan, step: TimedStep) -> Iterator[tuple[TimedStep, float]]:
    """Share a step's hours in the queue among the steps ahead of it."""
    since = step.lot_ready
    for ahead in takewhile(lambda other: other.begins < step.begins, plan.queue(step.machine)):
        if ahead.end.likely > since:
            yield ahead, ahead.end.likely - since
            since = ahead.end.likely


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
