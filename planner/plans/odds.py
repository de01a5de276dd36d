"""What is likely to come of a plan: it is played many times, with its times left to chance.

Running, frozen and planned steps are all played, each with the changeover that the plan gives it.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from planner.plans.keys import LotKey
from planner.plans.plan import Plan, ReadyBy, TimedStep
from planner.plans.routes import NO_TIME
from planner.plans.working_time import Interval, overlap
from scheduling import Machine, Problem, Triangle
from scheduling.replay import DecidedJob, DecidedWork, end_of_work, replay

SAMPLES = 1000
LARGE_PLAN_STEPS, LARGE_PLAN_SAMPLES = 2500, 500  # Pages wait for this after every report.
SEED = 0  # Fixed, so that figures do not flicker.
ROUNDING_HOURS = 1e-6
Samples = NDArray[np.float64]


def with_odds(plan: Plan, problem: Problem) -> Plan:
    """Return the plan with each order's chance of being late. `problem` is the one it solves."""
    orders = [plan.orders[reference] for reference in plan.outcomes]
    ends = _Replay(plan, problem).completions(list(plan.outcomes))
    opens, closes = np.array([order.window for order in orders]).reshape(-1, 2).T[:, :, None]
    late, early = _mean_excess(ends, closes), _mean_excess(opens, ends)
    costs = problem.weights.tardiness * late + problem.weights.earliness * early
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
    return plan.with_outcomes(outcomes, is_simulated=True)


def _mean_excess(hours: Samples, limits: Samples) -> Samples:
    excess = hours - limits
    return np.asarray(np.maximum(excess, 0.0, out=excess).mean(axis=1))


class _Replay:
    """The engine's clock has no past, so here hour 0 is put back to before the running steps."""

    def __init__(self, plan: Plan, problem: Problem) -> None:
        self.plan, self.correlation = plan, problem.correlation
        self.machines = {machine.id: machine for machine in problem.machines}
        running = [step for step in plan.steps if step.state == "running"]
        self.left = {step.key: self._hours_left(step) for step in running}
        self.worked = {
            step.key: max(
                0.0, step.changeover.likely + step.processing.likely - self.left[step.key].likely
            )
            for step in running
        }
        self.now = max(self.worked.values(), default=0.0)
        self.lots = {
            LotKey(order, lot).job_id: ahead
            for order in plan.orders
            for lot, steps in groupby(plan.steps_of(order), attrgetter("lot"))
            if (ahead := [step for step in steps if step.state != "done"])
        }

    def completions(self, orders: Sequence[str]) -> Samples:
        """Return the hour at which the last lot is ready, by order and sample."""
        count = LARGE_PLAN_SAMPLES if len(self.plan.steps) > LARGE_PLAN_STEPS else SAMPLES
        ends = replay(
            [self._machine(code) for code in self.plan.machines],
            {job: self._job(steps) for job, steps in self.lots.items()},
            self._work(),
            correlation=self.correlation,
            samples=count,
            seed=SEED,
        )
        rows = {order: row for row, order in enumerate(orders)}
        # A lot that is through its steps may still be resting.
        rested = np.full(len(rows), -math.inf)
        for step in (s for s in self.plan.steps if s.state == "done" and s.order in rows):
            rested[rows[step.order]] = max(rested[rows[step.order]], step.rested.likely)
        ready = np.repeat(rested[:, None], count, axis=1)
        lasts = [route[-1] for route in self.lots.values()]
        ends += np.array([last.rest - self.now for last in lasts])[:, None]
        for last, samples in zip(lasts, ends, strict=True):
            if last.order in rows:
                own = ready[rows[last.order]]
                np.maximum(own, samples, out=own)
        return ready

    def _job(self, steps: Sequence[TimedStep]) -> DecidedJob:
        first = steps[0]
        release = -self.worked[first.key] if first.state == "running" else first.lot_ready
        return DecidedJob(self.now + release, len(steps))

    def _work(self) -> DecidedWork:
        """A running step is one stretch of work, of which the part that is over is certain."""
        steps = [step for route in self.lots.values() for step in route]
        turns = {id(step): turn for turn, step in enumerate(self.plan.steps)}
        pairs = [(step, step.state == "planned") for step in steps]
        return DecidedWork(
            machine=[step.machine for step in steps],
            turn=[turns[id(step)] for step in steps],
            joins=[step.joins for step in steps],
            setup=[step.changeover if ahead else NO_TIME for step, ahead in pairs],
            processing=[step.processing if ahead else self._stretch(step) for step, ahead in pairs],
            not_before=[self.now + (s.held_until or 0.0) if ahead else 0.0 for s, ahead in pairs],
            wait_after=[step.rest for step in steps],
            repeat_chance=[step.repeat_chance for step in steps],
        )

    def _stretch(self, running: TimedStep) -> Triangle:
        return Triangle(*(self.worked[running.key] + left for left in self.left[running.key]))

    def _machine(self, code: str) -> Machine:
        machine, queue = self.machines[code], self.plan.queue(code)
        running = queue[0] if queue and queue[0].state == "running" else None
        downtime = self._downtime_under(running) if running else machine.downtime
        return Machine(
            code,
            ready=Triangle.crisp(0.0 if running else self.now),
            downtime=tuple((self.now + since, self.now + until) for since, until in downtime),
            pauses=machine.pauses,
            sets_up_ahead=machine.sets_up_ahead,
        )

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
