"""From when an order can be ready without counting as early.

A window may lie in closed hours, or leave no room for a slow day. An hour late costs more than an
hour early, but Monday morning can be so much nearer than Friday that a plan would choose it. So
such a window is taken to open at the last moment at which the order can safely be ready.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import msgspec

from planner.plans.allowance import on_a_slow_day
from planner.plans.keys import LotKey
from planner.plans.snapshot import Snapshot
from planner.plans.working_time import Interval
from scheduling import Job, Triangle
from scheduling.decided_work import WorkingHours

USUAL_PACE = 1.2  # Mean hours to likely ones, with the whole allowance.
SLOW_ROUTE = 0.3  # The share by which several steps together may overrun their likely hours.


class Run(NamedTuple):
    """The hours of a step on one machine, with its changeover."""

    machine: str
    quickest: float
    in_queue: float  # What it takes of the machine when several lots follow each other.
    alone: float  # What it needs to be safe, with room for the steps before it to be slow.

    @classmethod
    def of(
        cls, machine: str, hours: Triangle, changeover: float, before: float, stretch: float
    ) -> "Run":
        """Return the run of a step with these hours.

        `before` is the earlier steps' likely hours, and `stretch` the longest unbroken run.
        """
        in_queue, alone = (
            max(hours.high, min(changeover + wanted, stretch))
            for wanted in (USUAL_PACE * hours.likely, on_a_slow_day(hours) + SLOW_ROUTE * before)
        )
        return cls(machine, min(changeover + hours.low, in_queue), in_queue, alone)


class ClosingStep(NamedTuple):
    """A step that sets when its lot is ready: the last, or one that limited waits tie to it."""

    runs: tuple[Run, ...]
    after: float  # The likely hours from its end to the last step's.


def with_reachable_windows(
    snapshot: Snapshot, closing: Mapping[str, Sequence[ClosingStep]]
) -> Snapshot:
    """Open windows earlier where they must. `closing` is by job id."""
    problem, metadata = snapshot.problem, snapshot.metadata
    hours = {m.id: WorkingHours(m.downtime, pauses=m.pauses) for m in problem.machines}
    sooner = _hours_sooner(problem.jobs, closing, hours)
    if not sooner:
        return snapshot
    jobs = tuple(
        replace(job, window=(job.window[0] - sooner[order], job.window[1]))
        if job.window and (order := LotKey.of_job(job.id).order) in sooner
        else job
        for job in problem.jobs
    )
    return Snapshot(
        replace(problem, jobs=jobs), msgspec.structs.replace(metadata, opens_sooner=sooner)
    )


def _hours_sooner(
    jobs: Iterable[Job],
    closing: Mapping[str, Sequence[ClosingStep]],
    hours: Mapping[str, WorkingHours],
) -> dict[str, float]:
    """Lay the closing steps out backwards from their due dates, and see which end too early."""
    # Lots that are due together get one opening, which leaves their sequence to the search.
    together = defaultdict(list)
    for job in jobs:
        for runs, after in closing[job.id]:
            if job.window and job.window[0] > 0 and runs:
                opens, closes = (hour - after for hour in job.window)
                together[closes, tuple(run.machine for run in runs)].append((job.id, runs, opens))
    taken_from = dict.fromkeys(hours, math.inf)
    sooner: dict[str, float] = {}
    for closes, machines in sorted(together, reverse=True):
        lots = together[closes, machines]
        safe_end = min(_place(runs, (opens, closes), hours, taken_from) for _, runs, opens in lots)
        for job_id, _runs, opens in lots:
            if safe_end < opens:
                order = LotKey.of_job(job_id).order
                sooner[order] = max(sooner.get(order, 0.0), opens - safe_end)
    return sooner


def _place(
    runs: Sequence[Run],
    window: Interval,
    hours: Mapping[str, WorkingHours],
    taken_from: dict[str, float],
) -> float:
    """Give a step the latest free hours of any of its machines, and return its safe end there."""
    opens, closes = window
    start, run = max(
        (hours[run.machine].latest_start(min(closes, taken_from[run.machine]), run.in_queue), run)
        for run in runs
    )
    taken_from[run.machine], machine = start, hours[run.machine]
    safe_start = machine.latest_start(closes, run.alone)
    # Where nothing is closed, lots that crowd each other are weighed by the plant's costs.
    is_queued = start < machine.latest_start(closes, run.in_queue)
    if is_queued and machine.stops_between(min(start, opens), closes):
        safe_start = machine.latest_start(start, run.alone)  # A queue gets one step to spare.
    return machine.end(safe_start, run.quickest)
