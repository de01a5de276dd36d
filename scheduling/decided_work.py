"""Timing and simulating work that is all decided, without making a `Problem` of it first.

The planner does this after every report from the floor, when building and packing thousands of
operations would take longer than playing them. It is not part of the stable surface.
"""

from collections.abc import Callable, Iterable, Sequence
from types import SimpleNamespace
from typing import cast

import numpy as np

from scheduling.errors import InfeasibleSchedule
from scheduling.fuzzy import Triangle
from scheduling.kernels.calendar import finish, latest_start, next_downtime
from scheduling.kernels.layout import (
    HOURS,
    INDEX,
    JOB,
    NONE,
    OPERATION,
    OPTION,
    TRIANGLE,
    Decisions,
    Floats,
    Records,
    Shop,
    TimingBuffer,
    record,
)
from scheduling.ordering import running_order
from scheduling.packing import pack, without_overlaps
from scheduling.problem import Machine, Problem
from scheduling.simulation import Simulator
from scheduling.timed_schedule import TimedSchedule

THREADS = 2
DECIDED_WORK = record(
    job=INDEX,
    machine=INDEX,
    turn=INDEX,  # rises along each machine's sequence
    joins=np.bool_,  # it is in one load with the one before it on its machine, if any
    setup=TRIANGLE,
    processing=TRIANGLE,
    job_ready=HOURS,  # read only of a job's first
    not_before=HOURS,
    wait_after=HOURS,
    repeat_chance=np.float64,
)


def work_of(timed: TimedSchedule) -> Records:
    """Return a whole schedule's operations as `DECIDED_WORK`."""
    shop, decisions, loads = timed.shop, timed.decisions, timed.loads
    work, options = np.zeros(len(shop.operations), DECIDED_WORK), shop.options[decisions.option]
    for name in ("job", "wait_after", "repeat_chance"):
        work[name] = shop.operations[name]
    for name in ("setup", "job_ready"):
        work[name] = timed.buffer.operations[name]
    work["machine"], work["processing"] = options["machine"], options["time"]
    work["turn"][loads.queued] = np.arange(len(work))
    work["joins"] = decisions.joins
    work["not_before"] = np.maximum(decisions.hold, shop.operations["not_before"])
    return work


def start_replay(
    machines: Sequence[Machine],
    jobs: Sequence[str],
    work: Records,
    *,
    correlation: float,
    samples: int,
    seed: int,
) -> Callable[[], Floats]:
    """Begin to play `DECIDED_WORK`, which has each job's operations in the order of its route.

    Return a function that waits for when each job is ready, after its last wait, by job and
    sample. They are drawn as `simulate` draws them.
    """
    work = work[np.argsort(work["job"], kind="stable")]
    shop = _with_work(pack(Problem(tuple(machines), (), correlation=correlation)), work)
    decisions = Decisions.blank(shop)
    decisions.joins[:] = work["joins"]
    queued = np.lexsort((work["turn"], work["machine"])).astype(INDEX)
    begins_queue = np.diff(work["machine"][queued], prepend=NONE) != 0
    decisions.joins[queued[begins_queue]] = False
    order = running_order(shop, decisions, queued)
    if len(order) < len(queued):
        raise InfeasibleSchedule("the machine sequences and the routes deadlock")
    timed = TimingBuffer.blank(shop)
    timed.operations["setup"] = work["setup"]
    simulator = Simulator(shop, samples, seed, jobs, (machine.id for machine in machines))
    completions = simulator.start(decisions._replace(order=order), timed, THREADS)
    return lambda: completions() + work["wait_after"][shop.jobs["last"], None]


class WorkingHours:
    """One machine's work around its downtime, by the engine's own rules."""

    def __init__(self, downtime: Iterable[tuple[float, float]], *, pauses: bool) -> None:
        stops = [SimpleNamespace(down=down, up=up) for down, up in without_overlaps(downtime)]
        self._stops = cast("Records", stops)
        self._machine = SimpleNamespace(first_downtime=0, end_downtime=len(stops), pauses=pauses)

    def end(self, start: float, work: float) -> float:
        return finish(self._stops, self._machine, start, work)

    def latest_start(self, end: float, work: float) -> float:
        return latest_start(self._stops, self._machine, end, work)

    def stops_between(self, since: float, until: float) -> bool:
        index = next_downtime(self._stops, self._machine, since)
        return index < len(self._stops) and bool(self._stops[index].down < until)


def end_of_work(start: float, hours: Triangle, pauses: Iterable[tuple[float, float]]) -> Triangle:
    """Return when work that began at `start` ends, if it stands still during `pauses`."""
    working = WorkingHours(pauses, pauses=True)
    return Triangle(*(working.end(start, work) for work in hours))


def _with_work(shop: Shop, work: Records) -> Shop:
    """Fill in what playing reads. Each operation has one option, of its own number."""
    lengths = np.bincount(work["job"])
    jobs = np.zeros(len(lengths), JOB)
    jobs["last"] = np.cumsum(lengths) - 1
    jobs["first"] = jobs["last"] + 1 - lengths
    jobs["release"] = work["job_ready"][jobs["first"], None]
    operations, options = np.zeros(len(work), OPERATION), np.zeros(len(work), OPTION)
    operations["first_option"] = np.arange(len(work))
    for name in ("job", "not_before", "wait_after", "repeat_chance"):
        operations[name] = work[name]
    options["machine"], options["time"] = work["machine"], work["processing"]
    return shop._replace(jobs=jobs, operations=operations, options=options)
