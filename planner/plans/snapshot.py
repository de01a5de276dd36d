"""The plant at one moment: the engine's problem, and all it takes to read a schedule back."""

import dataclasses
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, KeysView, Mapping
from math import inf
from operator import attrgetter
from typing import TypeVar

from msgspec.structs import replace

from planner import limits
from planner.plans import broken_rules, freezing
from planner.plans.broken_rules import OperationKey
from planner.plans.keys import LotKey
from planner.plans.metadata import Metadata
from planner.plans.notices import Notice
from planner.plans.plan import Outcome, Plan, TimedStep, completion_of, routes_of
from planner.plans.routes import step_title
from planner.plans.simulation import Replay, with_samples
from scheduling import Problem, Schedule
from scheduling.timed_schedule import TimedSchedule

V = TypeVar("V")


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
        metadata = self.metadata
        routes = routes_of(metadata.settled)
        settled = routes.keys() & self.orders - {
            LotKey.of_job(job.id).order for job in self.problem.jobs
        }
        lateness = sum(self._outcome(order, routes[order]).penalty for order in settled)
        pins = {facts.pinned_load for steps in metadata.pending.values() for facts in steps} - {""}
        return lateness + metadata.settled_cost - len(pins) * metadata.forbidden_cost

    def with_horizon(self, horizon: float) -> "Snapshot":
        metadata = self.metadata
        alike = set(metadata.working_times.values())  # Most machines share their hours.
        downtimes = {hours: hours.downtime(metadata.clock, 0.0, horizon) for hours in alike}
        machines = tuple(
            dataclasses.replace(machine, downtime=downtimes[metadata.working_times[machine.id]])
            for machine in self.problem.machines
        )
        return Snapshot(
            dataclasses.replace(self.problem, machines=machines), replace(metadata, horizon=horizon)
        )

    def only(self, references: Collection[str]) -> "Snapshot":
        """Return a snapshot of just these orders. The running steps of others keep machines."""
        metadata = self.metadata
        if not (others := self.orders - set(references)):
            return self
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

    def evaluate(self, schedule: Schedule) -> tuple["Snapshot", TimedSchedule]:
        """Evaluate, laying out more shifts for as long as the schedule runs past the last."""
        return self._laid_out_for(TimedSchedule.of(self.problem, schedule))

    def plan(self, schedule: Schedule, *, simulated: bool = True) -> Plan:
        """Return the schedule in the plant's terms; unless `simulated`, without its odds."""
        return self.timed_plan(TimedSchedule.of(self.problem, schedule), simulated=simulated)

    def timed_plan(self, timed: TimedSchedule, *, simulated: bool = True) -> Plan:
        """Return the plan of a schedule that is already timed on these machines and operations."""
        snapshot, timed = self._laid_out_for(timed)
        if not simulated:
            return snapshot._plan(timed)
        metadata = self.metadata
        replay = Replay(snapshot.problem, metadata.settled, timed, metadata)  # Plays meanwhile.
        return with_samples(snapshot._plan(timed), replay, metadata.as_priced)

    def _laid_out_for(self, timed: TimedSchedule) -> tuple["Snapshot", TimedSchedule]:
        snapshot, most = self, limits.MAX_PLAN_HOURS
        while (end := min(timed.makespan.high, most)) > snapshot.metadata.horizon:
            snapshot = snapshot.with_horizon(min(2 * end, most))
            timed = TimedSchedule.of(snapshot.problem, timed.schedule)
        return snapshot, timed

    def _plan(self, timed: TimedSchedule) -> Plan:
        metadata = self.metadata
        planned = _timed_steps(timed, metadata)
        steps = [*metadata.settled, *planned.values()]
        broken = self._broken_rules(timed, planned)
        downtime = {machine.id: machine.downtime for machine in self.problem.machines}
        last_hour = max([timed.makespan.high, *(step.end.high for step in metadata.settled)])
        missed = [_missed_hours(steps)] if last_hour >= limits.MAX_PLAN_HOURS else []
        in_time = tuple(sorted(steps, key=attrgetter("begins")))
        routes = routes_of(in_time)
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
            steps=in_time,
            outcomes={o: self._outcome(o, routes[o]) for o in self.orders if o in routes},
            notices=(*metadata.notices, *missed),
            broken_rules=(*metadata.broken_rules, *broken, *broken_rules.between_steps(steps)),
            running_cost=metadata.settled_cost
            + timed.running_cost
            + freezing.tie_correction(timed, metadata.settled)
            - self._pin_cost(planned.values()),
        )

    def _outcome(self, order: str, route: Iterable[TimedStep]) -> Outcome:
        facts = self.metadata.as_priced(order)
        return Outcome.of(facts, completion_of(route), self.problem.weights)

    def freeze(self, schedule: Schedule, hours: float) -> "Snapshot":
        """Settle the steps that begin within `hours`, and half-done ones that are next.

        The schedule may lack whole orders.
        """
        scheduled = {step.job for queue in schedule.machines.values() for step in queue}
        part = self.only({LotKey.of_job(job).order for job in scheduled})
        part, timed = part.evaluate(schedule)
        resumed = part._resumed_next(timed)
        until = inf if resumed else hours
        steps = _timed_steps(timed, part.metadata, until)
        frozen = {key: s for key, s in steps.items() if s.begins < hours or key in resumed}
        taken = Counter(job for job, _index in frozen)
        broken = part._broken_rules(timed, frozen)
        cost = freezing.cost_of(timed, frozen) - self._pin_cost(frozen.values())
        metadata = replace(
            self.metadata,
            pending={job: steps[taken[job] :] for job, steps in self.metadata.pending.items()},
            settled=(*self.metadata.settled, *(replace(s, frozen=True) for s in frozen.values())),
            interrupted=_without(self.metadata.interrupted, set(taken)),
            settled_cost=self.metadata.settled_cost + cost,
            broken_rules=(*self.metadata.broken_rules, *broken),
        )
        return Snapshot(freezing.problem_after(self.problem, timed, frozen), metadata)

    def _resumed_next(self, timed: TimedSchedule) -> set[OperationKey]:
        """Return the half-done loads that are next on a machine which the floor chose for them."""
        metadata, resumed = self.metadata, set()
        for machine, queue in timed.schedule.machines.items():
            if not (queue and (interruption := metadata.interrupted.get(queue[0].job))):
                continue
            load = timed.loads_by_key[queue[0][:2]].operations
            is_chosen = interruption.machine == machine or metadata.pending[queue[0].job][0].pinned
            is_there = all(index == 0 for _job, index in load)
            is_held = any(timed.operations[timed.keys.index(key)].not_before for key in load)
            if is_chosen and is_there and not (is_held or metadata.machines[machine].broken_until):
                resumed |= set(load)
        return resumed

    def _broken_rules(
        self, timed: TimedSchedule, steps: Mapping[OperationKey, TimedStep]
    ) -> Iterator[Notice]:
        metadata = self.metadata
        return broken_rules.of_steps(timed, steps, metadata.machines, metadata.forbidden_cost)

    def _pin_cost(self, steps: Iterable[TimedStep]) -> float:
        """Return what pinned loads add to the engine's running cost.

        Pinned lots stay together as each of their loads is very dear, which is no real cost.
        """
        loads = {(step.machine, step.begins) for step in steps if step.pinned_load}
        return len(loads) * self.metadata.forbidden_cost


def _timed_steps(
    timed: TimedSchedule, metadata: Metadata, until: float = inf
) -> dict[OperationKey, TimedStep]:
    """Return the operations that begin before `until` as steps, machine by machine in sequence."""
    problem, queued = timed.problem, timed.queued(until)
    times, operations = timed.times(queued), timed.operations
    lots = {job.id: LotKey.of_job(job.id) for job in problem.jobs}
    pending = [facts for job in problem.jobs for facts in metadata.pending[job.id]]
    families = [f.family or op.family or "" for f, op in zip(pending, operations, strict=True)]
    initial = _initial_families(problem, metadata)
    ahead = {machine.id for machine in problem.machines if machine.sets_up_ahead}
    steps = {}
    for row, op in enumerate(queued.tolist()):
        key, facts, operation = timed.keys[op], pending[op], operations[op]
        machine, setup, previous = times.machine[row], times.setup[row], times.previous[row]
        order, lot = lots[key[0]]
        steps[key] = TimedStep(
            order=order,
            number=facts.number,
            attempt=facts.attempt,
            name=facts.name,
            machine=machine,
            family=families[op],
            state="planned",
            start=times.start[row],
            begins=times.begins[row],
            changeover_ends=times.setup_ends[row],
            end=times.end[row],
            changeover=setup,
            processing=times.processing[row],
            previous_family=initial[machine] if previous is None else families[previous],
            rest=operation.wait_after,
            lot_ready=times.job_ready[row],
            machine_free=times.machine_ready[row],
            hold=times.hold[row],
            not_before=operation.not_before,
            pinned=facts.pinned,
            lot=lot,
            quantity=facts.quantity,
            joins=times.joins[row],
            kg=facts.kg,
            cleaned=times.cleaned[row],
            changeover_ahead=times.setup_span[row] if machine in ahead and setup.likely else None,
            repeat_chance=operation.repeat_chance,
            pinned_load=facts.pinned_load,
            tie=operation.tie or "",
        )
    return steps


def _initial_families(problem: Problem, metadata: Metadata) -> dict[str, str]:
    """By machine. The plant's own word for it comes before the engine's, which may be a group."""
    frozen = {step.machine: step.family for step in metadata.settled if step.frozen}
    return {
        m.id: frozen.get(m.id) or metadata.machines[m.id].last_family or m.initial_family or ""
        for m in problem.machines
    }


def _missed_hours(steps: Iterable[TimedStep]) -> Notice:
    """Name the first step that waits for hours which never come."""
    stranded = (step for step in steps if step.end.high >= limits.MAX_PLAN_HOURS)
    step = min(stranded, key=lambda step: step.start.high)
    title = step_title(step.number, step.name)
    return Notice("missed_hours", {"order": step.order, "step": title, "machine": step.machine})


def _without(mapping: Mapping[str, V], keys: Collection[str]) -> dict[str, V]:
    return {key: value for key, value in mapping.items() if key not in keys}
