"""The plant at one moment: the engine's problem, and all it takes to read a schedule back."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import TypeVar

from msgspec import Struct
from msgspec.structs import replace

from planner import limits
from planner.planning.clock import Clock
from planner.planning.notices import Notice
from planner.planning.timetable import MachineFacts, OrderFacts, Outcome, TimedStep, Timetable
from planner.planning.working_time import WorkingTime
from scheduling import Assignment, Evaluation, Job, Problem, Schedule, Triangle, evaluate

V = TypeVar("V")


class StepFacts(Struct, frozen=True, omit_defaults=True):
    number: int
    attempt: int
    name: str
    pinned: bool = False


class Basis(Struct, frozen=True):
    """Which data a situation was read from, to tell later whether it is out of date."""

    taken_at: datetime
    master_data: str
    order_versions: dict[str, int]
    last_report: int
    publication: int | None


class Context(Struct, frozen=True):
    """Stored with a run, under the same rule as a timetable: fields are only ever added."""

    clock: Clock
    basis: Basis
    machines: dict[str, MachineFacts]
    working_times: dict[str, WorkingTime]
    orders: dict[str, OrderFacts]
    # For each order that can be planned, what its job's operations stand for.
    pending: dict[str, tuple[StepFacts, ...]]
    settled: tuple[TimedStep, ...]  # Done, running or frozen: the engine never sees these.
    notices: tuple[Notice, ...]
    frozen_hours: float
    horizon: float = 0.0  # How far shifts are laid out in the problem.
    format: int = 1


@dataclasses.dataclass(frozen=True)
class Situation:
    problem: Problem
    context: Context

    @property
    def steps(self) -> int:
        return sum(len(job.operations) for job in self.problem.jobs)

    @property
    def settled_penalty(self) -> float:
        """Of the orders that have no step left for the engine to decide."""
        context, weights = self.context, self.problem.weights
        ends = {step.order: step.end for step in context.settled}
        settled = [order for order, steps in context.pending.items() if not steps]
        return sum(Outcome.of(context.orders[o], ends[o], weights).penalty for o in settled)

    def laid_out_to(self, horizon: float) -> "Situation":
        context = self.context
        machines = tuple(
            dataclasses.replace(
                machine,
                downtime=context.working_times[machine.id].downtime(context.clock, 0.0, horizon),
            )
            for machine in self.problem.machines
        )
        return Situation(
            dataclasses.replace(self.problem, machines=machines), replace(context, horizon=horizon)
        )

    def only(self, references: Collection[str]) -> "Situation":
        """Plan no other orders. Their running steps still occupy machines."""
        context = self.context
        dropped = context.pending.keys() - set(references)
        jobs = tuple(job for job in self.problem.jobs if job.id not in dropped)
        versions = _without(context.basis.order_versions, dropped)
        return Situation(
            dataclasses.replace(self.problem, jobs=jobs),
            replace(
                context,
                pending=_without(context.pending, dropped),
                basis=replace(context.basis, order_versions=versions),
            ),
        )

    def evaluate(self, schedule: Schedule) -> tuple["Situation", Evaluation]:
        """Evaluate, laying out more shifts for as long as the schedule runs past the last."""
        situation = self
        while True:
            evaluation = evaluate(situation.problem, schedule)
            end = min(evaluation.makespan.high, limits.MAX_PLAN_HOURS)
            if end <= situation.context.horizon:
                return situation, evaluation
            situation = situation.laid_out_to(min(2 * end, limits.MAX_PLAN_HOURS))

    def timetable(self, schedule: Schedule) -> Timetable:
        situation, evaluation = self.evaluate(schedule)
        context = situation.context
        steps = [*context.settled, *situation._timed_steps(schedule, evaluation)]
        ends = {step.order: step.end for step in context.settled} | dict(evaluation.completions)
        downtime = {machine.id: machine.downtime for machine in situation.problem.machines}
        last_hour = max((step.end.high for step in steps), default=0.0)
        return Timetable(
            clock=context.clock,
            machines={
                code: replace(
                    facts, downtime=tuple(d for d in downtime[code] if d[0] < last_hour + 24)
                )
                for code, facts in context.machines.items()
            },
            orders=context.orders,
            steps=tuple(sorted(steps, key=lambda step: step.begins)),
            outcomes={
                order: Outcome.of(context.orders[order], ends[order], self.problem.weights)
                for order in context.pending
            },
            notices=context.notices,
        )

    def freeze(self, schedule: Schedule, hours: float) -> "Situation":
        """Settle the steps that the schedule begins within `hours`. It may leave out whole jobs."""
        scheduled = {step.job for queue in schedule.machines.values() for step in queue}
        part, evaluation = self.only(scheduled).evaluate(schedule)
        frozen = [
            replace(step, frozen=True)
            for step in part._timed_steps(schedule, evaluation)
            if step.begins < hours
        ]
        last_on_machine = {step.machine: step for step in frozen}
        frozen.sort(key=lambda step: step.number)
        last_of_order = {step.order: step for step in frozen}
        pending = {
            order: tuple(s for s in steps if s.number > last_of_order[order].number)
            if order in last_of_order
            else steps
            for order, steps in self.context.pending.items()
        }
        machines = tuple(
            dataclasses.replace(machine, ready=last.end, initial_family=last.family)
            if (last := last_on_machine.get(machine.id))
            else machine
            for machine in self.problem.machines
        )
        jobs = tuple(
            _remainder(job, len(pending[job.id]), last_of_order.get(job.id))
            for job in self.problem.jobs
            if pending[job.id]
        )
        return Situation(
            dataclasses.replace(self.problem, machines=machines, jobs=jobs),
            replace(self.context, pending=pending, settled=(*self.context.settled, *frozen)),
        )

    def _timed_steps(self, schedule: Schedule, evaluation: Evaluation) -> Iterator[TimedStep]:
        jobs = {job.id: job for job in self.problem.jobs}
        for machine in self.problem.machines:
            previous = machine.initial_family or ""
            for assignment in schedule.machines.get(machine.id, ()):
                step = self._timed_step(jobs[assignment.job], assignment, evaluation, previous)
                previous = step.family
                yield step

    def _timed_step(
        self, job: Job, assignment: Assignment, evaluation: Evaluation, previous_family: str
    ) -> TimedStep:
        operation = job.operations[assignment.operation]
        facts = self.context.pending[job.id][assignment.operation]
        timing = evaluation.timings[job.id, assignment.operation]
        return TimedStep(
            order=job.id,
            number=facts.number,
            attempt=facts.attempt,
            name=facts.name,
            machine=timing.machine,
            family=operation.family or "",
            state="planned",
            start=timing.start,
            begins=timing.begins,
            changeover_ends=timing.setup_ends,
            end=timing.end,
            changeover=timing.setup,
            processing=operation.options[timing.machine],
            previous_family=previous_family,
            rest=operation.wait_after,
            hold=float(assignment.hold),
            not_before=operation.not_before,
            pinned=facts.pinned,
        )


def ready_after(step: TimedStep, earliest: float = 0.0) -> Triangle:
    """When the step's lot can go on."""
    return Triangle(*(max(earliest, end + step.rest) for end in step.end))


def _remainder(job: Job, operations_left: int, last_frozen: TimedStep | None) -> Job:
    if last_frozen is None:
        return job
    operations = job.operations[-operations_left:]
    return dataclasses.replace(job, operations=operations, release=ready_after(last_frozen))


def _without(mapping: Mapping[str, V], keys: Collection[str]) -> dict[str, V]:
    return {key: value for key, value in mapping.items() if key not in keys}
