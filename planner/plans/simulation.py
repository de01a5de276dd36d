"""A plan played many times, with its times left to chance.

Running, frozen and planned steps are all played, each with the changeover that the plan gives it.
"""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from planner.plans.allowance import Evidence, allowed_for, correlation_with
from planner.plans.keys import LotKey
from planner.plans.metadata import Metadata
from planner.plans.plan import OrderFacts, Plan, ReadyBy, TimedStep, routes_of
from planner.plans.routes import NO_TIME
from planner.plans.working_time import Interval, overlap
from scheduling import Machine, Problem, Triangle
from scheduling.decided_work import DECIDED_WORK, end_of_work, start_replay, work_of
from scheduling.timed_schedule import TimedSchedule

SAMPLES = 1000
LARGE_PLAN_STEPS, LARGE_PLAN_SAMPLES = 2500, 500  # Pages wait for this after every report.
SEED = 0  # Fixed, so that figures do not flicker.
Samples = NDArray[np.float64]


class Replay:
    """Plays some steps, and behind them any schedule of `problem`. It begins at once, in threads.

    The engine's clock has no past, so here hour 0 is put back to before the running steps.
    """

    def __init__(
        self,
        problem: Problem,
        steps: Sequence[TimedStep],
        behind: TimedSchedule | None = None,
        metadata: Metadata | None = None,
    ) -> None:
        """Begin to play. With `metadata`, times get their allowance; else they are as entered."""
        self.problem, self.machines = problem, {m.id: m for m in problem.machines}
        self.done = [step for step in steps if step.state == "done"]
        ahead = sorted((step for step in steps if step.state != "done"), key=attrgetter("begins"))
        running = [step for step in ahead if step.state == "running"]
        self.left = {step.key: self._hours_left(step) for step in running}
        self.worked = {step.key: self._hours_worked(step) for step in running}
        self.now = max(self.worked.values(), default=0.0)
        scheduled = [job.id for job in problem.jobs] if behind else []
        self.jobs = list(dict.fromkeys([*scheduled, *(step.key.lot_key.job_id for step in ahead)]))
        by_route = [step for route in routes_of(ahead).values() for step in route]
        work, correlation = self._work(by_route, ahead), problem.correlation
        if behind:
            work = np.concatenate([work, self._work_behind(behind, turns_taken=len(ahead))])
        if metadata:
            evidence = [metadata.evidence_for(step.order, step) for step in by_route]
            for job in scheduled:
                order = LotKey.of_job(job).order
                evidence += [metadata.evidence_for(order, step) for step in metadata.pending[job]]
            self._allow(work, by_route, evidence, metadata)
            correlation = correlation_with(correlation, evidence)
        is_large = len(self.done) + len(work) > LARGE_PLAN_STEPS
        firsts = {step.machine: step for step in reversed(ahead)}
        self._wait_for_jobs = start_replay(
            [self._machine(machine, firsts.get(machine.id)) for machine in problem.machines],
            self.jobs,
            work,
            correlation=correlation,
            samples=LARGE_PLAN_SAMPLES if is_large else SAMPLES,
            seed=SEED,
        )

    def completions(self, orders: Sequence[str]) -> Samples:
        """Return the hour at which the last lot is ready, by order and sample."""
        rows = {order: row for row, order in enumerate(orders)}
        # A lot that is through its steps may still be resting.
        rested = np.full(len(rows), -math.inf)
        for step in (step for step in self.done if step.order in rows):
            rested[rows[step.order]] = max(rested[rows[step.order]], step.rested.likely)
        by_job = self._wait_for_jobs()
        by_job -= self.now
        ready = np.repeat(rested[:, None], by_job.shape[1], axis=1)
        for job, samples in zip(self.jobs, by_job, strict=True):
            if (row := rows.get(LotKey.of_job(job).order)) is not None:
                np.maximum(ready[row], samples, out=ready[row])
        return ready

    def _allow(
        self,
        work: NDArray[np.void],
        steps: Sequence[TimedStep],
        evidence: Sequence[Evidence],
        metadata: Metadata,
    ) -> None:
        """Widen the times of `work`, whose first rows are `steps`."""
        running = {row: step for row, step in enumerate(steps) if step.state == "running"}
        entered = work["processing"].copy()
        for row, step in running.items():
            entered[row] = step.processing
        setups, times = allowed_for(work["setup"], entered, evidence)
        stretches = list(map(metadata.longest_run, self.machines.values()))
        stretch, setup = np.array(stretches)[work["machine"], None], work["setup"][:, 2:]
        fitting = np.minimum(times, np.maximum(entered[:, 2:], stretch - setup))
        work["setup"] = np.minimum(setups, np.maximum(setup, stretch - fitting[:, 2:]))
        work["processing"] = fitting
        for row, step in running.items():
            work["processing"][row] = self.worked[step.key] + self._left_of(step, times[row])

    def _left_of(self, running: TimedStep, processing: Samples) -> Samples:
        """Return the hours that a running step has left, if it takes `processing` in all."""
        left, machine = np.array(self.left[running.key]), self.machines[running.machine]
        if running.overdue:
            beyond = running.changeover.high + processing[2] + running.begins
            wider = np.maximum(left, (0.0, 0.0, beyond))
        else:
            wider = np.sort(np.maximum(0.0, left + processing - running.processing))
        if not machine.pauses and (downtime := self._downtime_under(running)):
            wider = np.minimum(wider, max(left[2], downtime[0][0]))  # Or it would start again.
        return np.asarray(wider)

    def _work(self, by_route: Sequence[TimedStep], steps: Sequence[TimedStep]) -> NDArray[np.void]:
        jobs = {job: number for number, job in enumerate(self.jobs)}
        machines = {machine: number for number, machine in enumerate(self.machines)}
        turns = {id(step): turn for turn, step in enumerate(steps)}
        rows = [
            (
                *(
                    jobs[step.key.lot_key.job_id],
                    machines[step.machine],
                    turns[id(step)],
                    step.joins,
                ),
                *(*self._times(step), step.rest, step.repeat_chance),
            )
            for step in by_route
        ]
        return np.array(rows, DECIDED_WORK)

    def _times(self, step: TimedStep) -> tuple[Triangle, Triangle, float, float]:
        """Return its changeover and processing, when its lot is ready, and its hold."""
        if step.state == "planned":
            hold = step.held_until or 0.0
            return step.changeover, step.processing, self.now + step.lot_ready, self.now + hold
        # A running step is one stretch of work, of which the part that is over is certain.
        worked = self.worked[step.key]
        stretch = Triangle(*(worked + left for left in self.left[step.key]))
        return NO_TIME, stretch, self.now - worked, 0.0

    def _work_behind(self, timed: TimedSchedule, turns_taken: int) -> NDArray[np.void]:
        work = work_of(timed)
        work["turn"] += turns_taken
        work["job_ready"] += self.now
        work["not_before"] += self.now
        return work

    def _machine(self, machine: Machine, first: TimedStep | None) -> Machine:
        running = first if first and first.state == "running" else None
        downtime = self._downtime_under(running) if running else machine.downtime
        return Machine(
            machine.id,
            ready=Triangle.crisp(0.0 if running else self.now),
            downtime=tuple((self.now + since, self.now + until) for since, until in downtime),
            pauses=machine.pauses,
            sets_up_ahead=machine.sets_up_ahead,
        )

    def _hours_worked(self, running: TimedStep) -> float:
        planned = running.changeover.likely + running.processing.likely
        return max(0.0, planned - self.left[running.key].likely)

    def _hours_left(self, running: TimedStep) -> Triangle:
        downtime = self._downtime_under(running)
        return Triangle(*(end - overlap(downtime, 0.0, end) for end in running.end))

    def _downtime_under(self, running: TimedStep) -> Sequence[Interval]:
        """Leave out the downtime that a running step does not stop for, as in overtime."""
        machine, end = self.machines[running.machine], running.end.high
        if not machine.downtime or machine.downtime[0][0] >= end:
            return machine.downtime
        left = Triangle(*(hour - overlap(machine.downtime, 0.0, hour) for hour in running.end))
        if machine.pauses and np.allclose(end_of_work(0.0, left, machine.downtime), running.end):
            return machine.downtime
        return [(max(since, end), until) for since, until in machine.downtime if until > end]


ROUNDING_HOURS = 1e-6


def with_odds(plan: Plan, problem: Problem) -> Plan:
    """Return a plan that was stored without odds, with those of its problem's own times."""
    return with_samples(plan, Replay(problem, plan.steps), plan.orders.__getitem__)


def with_samples(plan: Plan, replay: Replay, as_priced: Callable[[str], OrderFacts]) -> Plan:
    """Return the plan with the odds that a replay of all its steps gives."""
    orders = list(map(as_priced, plan.outcomes))
    ends, weights = replay.completions(list(plan.outcomes)), replay.problem.weights
    opens, closes = np.array([order.window for order in orders]).reshape(-1, 2).T[:, :, None]
    late, early = _mean_excess(ends, closes), _mean_excess(opens, ends)
    costs = weights.tardiness * late + weights.earliness * early
    chances = (ends > closes + ROUNDING_HOURS).mean(axis=1)
    ready = np.sort(ends, axis=1)[:, [ends.shape[1] * share // 100 for share in (10, 50, 90)]]
    rows = zip(
        orders, *(each.tolist() for each in (chances, ready, late, early, costs)), strict=True
    )
    outcomes = {
        order.reference: replace(
            plan.outcomes[order.reference],
            late_chance=chance,
            ready=ReadyBy(*quantiles),
            expected_late=hours_late,
            expected_early=hours_early,
            expected_cost=order.weight * cost,
        )
        for order, chance, quantiles, hours_late, hours_early, cost in rows
    }
    return replace(plan, outcomes=outcomes, is_simulated=True)


def _mean_excess(hours: Samples, limits: Samples) -> Samples:
    excess = hours - limits
    return np.asarray(np.maximum(excess, 0.0, out=excess).mean(axis=1))
