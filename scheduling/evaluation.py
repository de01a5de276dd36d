"""What a schedule comes to: every operation's times, the penalty and the measures of risk."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct

from scheduling.broken_rules import BrokenRule, broken_rules
from scheduling.fuzzy import Triangle, assess
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import INDEX, Decisions, Shop, TimingBuffer
from scheduling.kernels.penalty import completion_penalty
from scheduling.loads import Load
from scheduling.packing import due_terms
from scheduling.problem import Job, Problem, Weights
from scheduling.schedule import Schedule
from scheduling.timed_schedule import TimedSchedule


class Timing(NamedTuple):
    """Where and when an operation runs.

    A setup that is done ahead is over by `start`; `Load.setup_span` says when it was.
    """

    machine: str
    start: Triangle  # when job, machine and hold allow it, which may be during downtime
    end: Triangle
    setup: Triangle  # a duration
    begins: float  # when the machine really takes it up, on likely times
    setup_ends: float  # on likely times


class Wait(Struct, frozen=True, gc=False):
    """What an operation waited for, on likely times.

    `cause` is what set its start, and "hold" covers `not_before` too. In a tie the job comes
    before the machine, and the machine before the hold. A setup done ahead counts as the machine,
    and "load" is the job of another operation in the same load.
    """

    job_ready: float  # its release, or the previous end plus `wait_after`
    machine_ready: float
    cause: Literal["job", "machine", "hold", "load"]


@dataclass(frozen=True, slots=True)
class Evaluation:
    """A schedule's times, penalty and measures of risk.

    `timings`, `waits` and `loads` are keyed by job id and operation index, `completions` by job
    id. The penalty includes the running cost, and that includes the cost of the broken rules.
    """

    penalty: float
    makespan: Triangle
    flow_factor: float
    possibly_late_jobs: int
    mean_late_possibility: float
    timings: Mapping[tuple[str, int], Timing]
    completions: Mapping[str, Triangle]
    waits: Mapping[tuple[str, int], Wait]
    running_cost: float
    loads: Mapping[tuple[str, int], Load]
    broken_rules: tuple[BrokenRule, ...]


def evaluate(problem: Problem, schedule: Schedule) -> Evaluation:
    """Time and score a schedule.

    Args:
        problem: The jobs, machines and weights.
        schedule: A sequence for each machine in use, with every operation exactly once.

    Raises:
        InfeasibleSchedule: If it omits, repeats or misplaces an operation, has a load
            that may not be shared, or deadlocks.
    """
    return evaluation_of(TimedSchedule.of(problem, schedule))


def job_penalty(job: Job, completion: Triangle, weights: Weights) -> float:
    """Return what one job adds to the penalty if it ends at `completion`.

    Args:
        job: Only its window and weights are read, so it needs no operations.
        completion: The end of its last operation.
        weights: The problem's, for those that the job leaves out.
    """
    return completion_penalty(due_terms(job, weights), completion)


def evaluation_of(timed: TimedSchedule) -> Evaluation:
    problem, times = timed.problem, timed.times(np.arange(len(timed.keys), dtype=INDEX))
    rows = map(
        Timing, times.machine, times.start, times.end, times.setup, times.begins, times.setup_ends
    )
    timings = dict(zip(timed.keys, rows, strict=True))
    completions = {job.id: timings[job.id, len(job.operations) - 1].end for job in problem.jobs}
    possibilities = [
        assess(completions[job.id], job.window).late_possibility
        for job in problem.jobs
        if job.window is not None
    ]
    return Evaluation(
        penalty=timed.penalty,
        makespan=timed.makespan,
        flow_factor=_flow_factor(timed.shop, timed.buffer),
        possibly_late_jobs=sum(possibility > 0 for possibility in possibilities),
        mean_late_possibility=fmean(possibilities or [0.0]),
        timings=timings,
        completions=completions,
        waits=dict(zip(timings, _waits(timed), strict=True)),
        running_cost=timed.running_cost,
        loads=timed.loads_by_key,
        broken_rules=broken_rules(timed),
    )


def penalty_of(shop: Shop, decisions: Decisions) -> float:
    return score(shop, decisions, TimingBuffer.blank(shop))


def _waits(timed: TimedSchedule) -> Iterator[Wait]:
    times, loads = timed.buffer.operations, timed.loads
    start, job, machine = times["start"][:, LIKELY], times["job_ready"], times["machine_ready"]
    holds = np.maximum(timed.decisions.hold, timed.shop.operations["not_before"])
    load, hold = (loads.largest(hours)[loads.by_operation] for hours in (job, holds))
    causes = np.select(
        [job >= start, machine >= start, load >= start, hold >= start],
        ["job", "machine", "load", "hold"],
        "machine",
    )
    return map(Wait, job.tolist(), machine.tolist(), causes.tolist())


def _flow_factor(shop: Shop, buffer: TimingBuffer) -> float:
    """Likely time on the floor over the time spent in operations and the waits between them."""
    starts, ends = (buffer.operations[name][:, LIKELY] for name in ("start", "end"))
    first, last, waits = shop.jobs["first"], shop.jobs["last"], shop.operations["wait_after"]
    busy = (ends - starts).sum() + waits.sum() - waits[last].sum()
    return float((ends[last] - starts[first]).sum() / busy) if busy else 1.0
