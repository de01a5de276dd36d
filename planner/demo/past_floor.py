"""A synthetic floor that works through a plan once, with its times and mishaps left to chance."""

import random
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from planner.models import Machine, Report
from planner.plans.keys import LotKey
from planner.plans.plan import Plan, TimedStep
from planner.plans.routes import NO_TIME
from scheduling import Problem, Triangle
from scheduling.decided_work import end_of_work

Kind = Report.Kind
Load = Sequence[TimedStep]

BREAKDOWN_CHANCE, BREAKDOWN_HOURS = 0.02, (0.5, 4.0)  # Before each load.
SCRAP_CHANCE, SCRAP_SHARE = 0.15, (0.01, 0.04)  # At each lot's last step.
# Each with its weight.
BREAKDOWN_REASONS = {"Steam pressure": 4, "Pump or drive": 3, "Sensor fault": 2, "Power cut": 1}
REPEAT_REASONS = {"Off shade": 5, "Uneven dyeing": 3, "Dye spots": 2}
SCRAP_REASONS = {"Creases": 4, "Holes": 3, "Oil stains": 2, "Width out of tolerance": 1}


class PastFloor:
    """A floor that keeps the plan's loads, sequences and holds, but has breakdowns."""

    def __init__(self, plan: Plan, problem: Problem, chance: random.Random) -> None:
        self.plan, self.chance = plan, chance
        self.rules = {machine.id: machine for machine in problem.machines}
        self.machines = Machine.objects.in_bulk(field_name="code")
        self.free_at = {machine.id: machine.ready.likely for machine in problem.machines}
        self.ready_at: dict[LotKey, float] = {}

    def work(self) -> list[tuple[str, Report]]:
        """Return unsaved reports, each with its order's number, or a blank for a machine's."""
        loads = [load for code in self.plan.machines for load in self.plan.loads(code)]
        loads.sort(key=lambda load: load[0].begins)
        return [report for load in loads for report in self._run(load)]

    def _run(self, load: Load) -> Iterator[tuple[str, Report]]:
        first, changeover = load[0], self._draw(load[0].changeover)
        ahead = changeover if self.rules[first.machine].sets_up_ahead else 0.0
        waits = [self.ready_at.get(step.key.lot_key, step.lot_ready) for step in load]
        holds = [step.held_until or 0.0 for step in load]
        start = self._next_opening(first, max(self.free_at[first.machine] + ahead, *waits, *holds))
        if self.chance.random() < BREAKDOWN_CHANCE:
            repaired = start + self.chance.uniform(*BREAKDOWN_HOURS)
            yield from self._breakdown(first.machine, start, repaired)
            start = self._next_opening(first, repaired)
        end, hours = self._finish(first, start, changeover - ahead)
        spoilt = self.chance.random() < first.repeat_chance
        yield from self._attempt(load, start, end, hours, first.changeover)
        if spoilt:
            reason, together = self._reason(REPEAT_REASONS), self._load_id(load)
            yield from (self._on_lot(Kind.REDO, s, end, reason=reason, load=together) for s in load)
            start = self._next_opening(first, end)
            end, hours = self._finish(first, start, 0.0)
            yield from self._attempt(load, start, end, hours, NO_TIME)
        self.free_at[first.machine] = end
        self.ready_at |= {step.key.lot_key: end + step.rest for step in load}

    def _attempt(
        self, load: Load, start: float, end: float, hours: float, changeover: Triangle
    ) -> Iterator[tuple[str, Report]]:
        shared = {"load": self._load_id(load), "changeover": changeover}
        for step in load:
            yield self._on_lot(Kind.START, step, start, **shared)
        for step in load:
            scrap = self._scrap(step)
            yield self._on_lot(Kind.FINISH, step, end, measured_hours=hours, **shared, **scrap)

    def _breakdown(self, code: str, start: float, end: float) -> Iterator[tuple[str, Report]]:
        until, reason = self.plan.clock.moment(end), self._reason(BREAKDOWN_REASONS)
        yield "", self._report(Kind.BREAKDOWN, code, start, until=until, reason=reason)
        yield "", self._report(Kind.REPAIR, code, end)

    def _scrap(self, step: TimedStep) -> dict[str, Any]:
        is_last = step is self.plan.steps_of_lot(step.key.lot_key)[-1]
        if not is_last or self.chance.random() >= SCRAP_CHANCE:
            return {}
        scrap = round(step.quantity * self.chance.uniform(*SCRAP_SHARE))
        return {"scrap": scrap, "reason": self._reason(SCRAP_REASONS)}

    def _next_opening(self, step: TimedStep, hour: float) -> float:
        """Return when a step can start. A machine that cannot pause waits until it likely fits."""
        machine = self.rules[step.machine]
        needed = 0.0 if machine.pauses else step.processing.likely
        for since, until in machine.downtime:
            if since <= hour + needed and hour < until:
                hour = until
        return hour

    def _finish(self, step: TimedStep, start: float, changeover: float) -> tuple[float, float]:
        """Return when the step ends, and its hours of processing."""
        machine, hours = self.rules[step.machine], self._draw(step.processing)
        end = start + changeover + hours
        pauses = [pause for pause in machine.downtime if pause[0] > start]
        if machine.pauses and pauses and pauses[0][0] < end:
            end = end_of_work(start, Triangle.crisp(changeover + hours), pauses).likely
        return end, hours

    def _on_lot(self, kind: str, step: TimedStep, hour: float, **fields: Any) -> tuple[str, Report]:
        fields |= {"lot": step.lot, "step_number": step.number, "step_name": step.name}
        fields |= {"family": step.family, "quantity": step.quantity, "processing": step.processing}
        return step.order, self._report(kind, step.machine, hour, **fields)

    def _report(self, kind: str, code: str, hour: float, **fields: Any) -> Report:
        at, machine = self.plan.clock.moment(hour), self.machines[code]
        return Report(kind=kind, machine=machine, at=at, entered_at=at, updated_at=at, **fields)

    def _draw(self, hours: Triangle) -> float:
        return self.chance.triangular(hours.low, hours.high, hours.likely)

    def _reason(self, weights: dict[str, int]) -> str:
        return self.chance.choices(list(weights), list(weights.values()))[0]

    def _load_id(self, load: Load) -> uuid.UUID | None:
        return uuid.UUID(int=self.chance.getrandbits(128)) if len(load) > 1 else None
