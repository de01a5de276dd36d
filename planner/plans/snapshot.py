"""The plant at one moment: the engine's problem, and all it takes to read a schedule back."""

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, KeysView, Mapping, Sequence
from datetime import datetime
from typing import TypeVar

from msgspec import Struct, field
from msgspec.structs import replace

from planner import limits
from planner.plans import broken_rules, freezing
from planner.plans.broken_rules import OperationKey
from planner.plans.clock import Clock
from planner.plans.formats import FORMAT
from planner.plans.keys import LotKey
from planner.plans.notices import Notice
from planner.plans.odds import with_odds
from planner.plans.plan import MachineFacts, OrderFacts, Outcome, Plan, TimedStep
from planner.plans.routes import step_title
from planner.plans.working_time import WorkingTime
from scheduling import Assignment, Evaluation, Job, Problem, Schedule, Triangle, evaluate

V = TypeVar("V")


class StepFacts(Struct, frozen=True, omit_defaults=True):
    number: int
    attempt: int
    name: str
    pinned: bool = False
    quantity: float = 0.0
    family: str = ""  # Blank if it is the operation's, which may stand for a whole group.
    kg: float = 0.0
    pinned_load: str = ""


class DataVersion(Struct, frozen=True):
    """Which data a snapshot was read from, to tell later whether it is out of date."""

    taken_at: datetime
    master_data: str
    order_versions: dict[str, int]
    last_report: int
    publication: int | None


class Metadata(Struct, frozen=True):
    """What a problem's ids and hours stand for. Runs store it; see `formats`."""

    clock: Clock
    data_version: DataVersion = field(name="basis")
    machines: dict[str, MachineFacts]
    working_times: dict[str, WorkingTime]
    orders: dict[str, OrderFacts]
    # By job id, for each lot that can be planned: what its job's operations stand for.
    pending: dict[str, tuple[StepFacts, ...]]
    settled: tuple[TimedStep, ...]  # Done, running or frozen: the engine never sees these.
    notices: tuple[Notice, ...]
    frozen_hours: float
    horizon: float = 0.0  # How far shifts are laid out in the problem.
    format: int = FORMAT
    risk_threshold: float = 0.1
    forbidden_cost: float = 0.0  # What a forbidden changeover costs, and parting a pinned load.
    # What the frozen steps come to.
    settled_cost: float = 0.0
    broken_rules: tuple[Notice, ...] = ()


@dataclasses.dataclass(frozen=True)
class Snapshot:
    problem: Problem
    metadata: Metadata

    @property
    def steps(self) -> int:
        return sum(len(job.operations) for job in self.problem.jobs)

    @property
    def orders(self) -> KeysView[str]:
        """The orders that can be planned."""
        return dict.fromkeys(LotKey.of_job(job).order for job in self.metadata.pending).keys()

    @property
    def settled_penalty(self) -> float:
        """What must be added to the engine's penalty, for the work that it does not see."""
        metadata, weights = self.metadata, self.problem.weights
        ends = _completions(metadata.settled)
        settled = ends.keys() & self.orders - {
            LotKey.of_job(job.id).order for job in self.problem.jobs
        }
        lateness = sum(Outcome.of(metadata.orders[o], ends[o], weights).penalty for o in settled)
        pins = {facts.pinned_load for steps in metadata.pending.values() for facts in steps} - {""}
        return lateness + metadata.settled_cost - len(pins) * metadata.forbidden_cost

    def with_horizon(self, horizon: float) -> "Snapshot":
        metadata = self.metadata
        machines = tuple(
            dataclasses.replace(
                machine,
                downtime=metadata.working_times[machine.id].downtime(metadata.clock, 0.0, horizon),
            )
            for machine in self.problem.machines
        )
        return Snapshot(
            dataclasses.replace(self.problem, machines=machines), replace(metadata, horizon=horizon)
        )

    def only(self, references: Collection[str]) -> "Snapshot":
        """Plan no other orders. Their running steps still occupy machines."""
        metadata = self.metadata
        others = self.orders - set(references)
        dropped = {job for job in metadata.pending if LotKey.of_job(job).order in others}
        jobs = tuple(job for job in self.problem.jobs if job.id not in dropped)
        versions = _without(metadata.data_version.order_versions, others)
        return Snapshot(
            dataclasses.replace(self.problem, jobs=jobs),
            replace(
                metadata,
                pending=_without(metadata.pending, dropped),
                data_version=replace(metadata.data_version, order_versions=versions),
            ),
        )

    def evaluate(self, schedule: Schedule) -> tuple["Snapshot", Evaluation]:
        """Evaluate, laying out more shifts for as long as the schedule runs past the last."""
        snapshot = self
        while True:
            evaluation = evaluate(snapshot.problem, schedule)
            end = min(evaluation.makespan.high, limits.MAX_PLAN_HOURS)
            if end <= snapshot.metadata.horizon:
                return snapshot, evaluation
            snapshot = snapshot.with_horizon(min(2 * end, limits.MAX_PLAN_HOURS))

    def plan(self, schedule: Schedule, *, simulated: bool = True) -> Plan:
        """Return the schedule in the plant's terms; unless `simulated`, without its odds."""
        snapshot, evaluation = self.evaluate(schedule)
        plan = snapshot._plan(schedule, evaluation)
        return with_odds(plan, snapshot.problem) if simulated else plan

    def _plan(self, schedule: Schedule, evaluation: Evaluation) -> Plan:
        metadata = self.metadata
        planned = self._timed_steps(schedule, evaluation)
        steps = [*metadata.settled, *planned.values()]
        broken = [notice for _step, notice in self._broken_rules(evaluation, planned)]
        ends = _completions(steps)
        downtime = {machine.id: machine.downtime for machine in self.problem.machines}
        last_hour = max((step.end.high for step in steps), default=0.0)
        return Plan(
            clock=metadata.clock,
            machines={
                code: replace(
                    facts, downtime=tuple(d for d in downtime[code] if d[0] < last_hour + 24)
                )
                for code, facts in metadata.machines.items()
            },
            orders=metadata.orders,
            risk_threshold=metadata.risk_threshold,
            steps=tuple(sorted(steps, key=lambda step: step.begins)),
            outcomes={
                order: Outcome.of(metadata.orders[order], ends[order], self.problem.weights)
                for order in self.orders
                if order in ends
            },
            notices=(*metadata.notices, *_missed_hours(steps)),
            broken_rules=(*metadata.broken_rules, *broken, *broken_rules.between_steps(steps)),
            running_cost=metadata.settled_cost
            + evaluation.running_cost
            - self._pin_cost(planned.values()),
        )

    def freeze(self, schedule: Schedule, hours: float) -> "Snapshot":
        """Settle the steps that the schedule begins within `hours`. It may lack whole orders."""
        scheduled = {
            LotKey.of_job(step.job).order for queue in schedule.machines.values() for step in queue
        }
        part, evaluation = self.only(scheduled).evaluate(schedule)
        planned = part._timed_steps(schedule, evaluation)
        frozen = {key: step for key, step in planned.items() if step.begins < hours}
        taken = Counter(job for job, _index in frozen)
        broken = [n for step, n in part._broken_rules(evaluation, planned) if step.begins < hours]
        cost = freezing.cost_of(evaluation, frozen) - self._pin_cost(frozen.values())
        metadata = replace(
            self.metadata,
            pending={job: steps[taken[job] :] for job, steps in self.metadata.pending.items()},
            settled=(*self.metadata.settled, *(replace(s, frozen=True) for s in frozen.values())),
            settled_cost=self.metadata.settled_cost + cost,
            broken_rules=(*self.metadata.broken_rules, *broken),
        )
        return Snapshot(freezing.problem_after(self.problem, evaluation, frozen), metadata)

    def _broken_rules(
        self, evaluation: Evaluation, steps: Mapping[OperationKey, TimedStep]
    ) -> Iterator[tuple[TimedStep, Notice]]:
        metadata = self.metadata
        return broken_rules.in_evaluation(
            evaluation, steps, metadata.machines, metadata.forbidden_cost
        )

    def _pin_cost(self, steps: Iterable[TimedStep]) -> float:
        """Pinned lots stay together as each of their loads is very dear, which is no real cost."""
        loads = {(step.machine, step.begins) for step in steps if step.pinned_load}
        return len(loads) * self.metadata.forbidden_cost

    def _timed_steps(
        self, schedule: Schedule, evaluation: Evaluation
    ) -> dict[OperationKey, TimedStep]:
        """Return them machine by machine, each in the order of its queue."""
        jobs, steps = {job.id: job for job in self.problem.jobs}, {}
        last_settled = {s.machine: s.family for s in self.metadata.settled if s.frozen}
        for machine in self.problem.machines:
            known = last_settled.get(machine.id) or self.metadata.machines[machine.id].last_family
            previous = family = known or machine.initial_family or ""
            for entry in schedule.machines.get(machine.id, ()):
                joins = entry[:2] in schedule.joins
                previous = previous if joins else family
                step = self._timed_step(jobs, entry, evaluation, previous, joins)
                if machine.sets_up_ahead and step.changeover.likely:
                    step = replace(step, changeover_ahead=evaluation.loads[entry[:2]].setup_span)
                steps[entry[:2]], family = step, step.family
        return steps

    def _timed_step(
        self,
        jobs: Mapping[str, Job],
        assignment: Assignment,
        evaluation: Evaluation,
        previous_family: str,
        joins: bool,
    ) -> TimedStep:
        job = jobs[assignment.job]
        operation = job.operations[assignment.operation]
        facts = self.metadata.pending[job.id][assignment.operation]
        timing = evaluation.timings[job.id, assignment.operation]
        wait = evaluation.waits[job.id, assignment.operation]
        load = evaluation.loads[job.id, assignment.operation]
        order, lot = LotKey.of_job(job.id)
        return TimedStep(
            order=order,
            lot=lot,
            quantity=facts.quantity,
            number=facts.number,
            attempt=facts.attempt,
            name=facts.name,
            machine=timing.machine,
            family=facts.family or operation.family or "",
            state="planned",
            start=timing.start,
            begins=timing.begins,
            changeover_ends=timing.setup_ends,
            end=timing.end,
            changeover=timing.setup,
            processing=_processing(jobs, load.operations, timing.machine),
            previous_family=previous_family,
            rest=operation.wait_after,
            lot_ready=wait.job_ready,
            machine_free=wait.machine_ready,
            hold=float(assignment.hold),
            not_before=operation.not_before,
            pinned=facts.pinned,
            joins=joins,
            kg=facts.kg,
            repeat_chance=operation.repeat_chance,
            cleaned=load.cleaned,
            pinned_load=facts.pinned_load,
            tie=operation.tie or "",
        )


def _processing(jobs: Mapping[str, Job], load: Sequence[OperationKey], machine: str) -> Triangle:
    hours = [jobs[job].operations[index].options[machine] for job, index in load]
    return hours[0] if len(hours) == 1 else Triangle(*map(max, *hours))


def _completions(steps: Iterable[TimedStep]) -> dict[str, Triangle]:
    """An order is ready when its last lot has had its last rest."""
    ordered = sorted(steps, key=lambda step: (step.state != "done", step.end.likely))
    completions: dict[str, Triangle] = {}
    for last in {(step.order, step.lot): step for step in ordered}.values():
        end, others = last.rested, completions.get(last.order)
        completions[last.order] = Triangle(*map(max, end, others)) if others else end
    return completions


def _missed_hours(steps: Iterable[TimedStep]) -> Iterator[Notice]:
    """Name the first step that waits for hours which never come."""
    stranded = [step for step in steps if step.end.high >= limits.MAX_PLAN_HOURS]
    if stranded:
        step = min(stranded, key=lambda step: step.start.high)
        title = step_title(step.number, step.name)
        yield Notice("missed_hours", {"order": step.order, "step": title, "machine": step.machine})


def _without(mapping: Mapping[str, V], keys: Collection[str]) -> dict[str, V]:
    return {key: value for key, value in mapping.items() if key not in keys}
