"""Timing and simulating work that is all decided, without making a `Problem` of it first.

The planner does this after every report from the floor, when building and packing thousands of
operations would take longer than playing them. It is not part of the stable surface.
"""

from collections.abc import Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import NamedTuple, cast

import numpy as np

from scheduling.errors import InfeasibleSchedule
from scheduling.fuzzy import Triangle
from scheduling.kernels.calendar import finish
from scheduling.kernels.layout import (
    INDEX,
    JOB,
    NONE,
    OPERATION,
    OPTION,
    Decisions,
    Floats,
    Records,
    Shop,
    TimingBuffer,
)
from scheduling.ordering import running_order
from scheduling.packing import pack, triangle_rows, without_overlaps
from scheduling.problem import Machine, Problem
from scheduling.simulation import Simulator

THREADS = 2


class DecidedWork(NamedTuple):
    """Operations as columns: job after job, each along its route."""

    machine: Sequence[str]
    turn: Sequence[int]  # rises along each machine's sequence
    joins: Sequence[bool]  # it is in one load with the one before it on its machine, if any
    setup: Sequence[Triangle]
    processing: Sequence[Triangle]
    not_before: Sequence[float]
    wait_after: Sequence[float]
    repeat_chance: Sequence[float]


class DecidedJob(NamedTuple):
    release: float
    operations: int


def replay(
    machines: Sequence[Machine],
    jobs: Mapping[str, DecidedJob],
    work: DecidedWork,
    *,
    correlation: float,
    samples: int,
    seed: int,
) -> Floats:
    """Return the completions by job and sample, drawn as `simulate` draws them."""
    shop = _with_work(pack(Problem(tuple(machines), (), correlation=correlation)), jobs, work)
    numbers = {machine.id: number for number, machine in enumerate(machines)}
    shop.options["machine"] = [numbers[name] for name in work.machine]
    decisions = Decisions.blank(shop)
    decisions.joins[:] = work.joins
    queued = np.lexsort((np.array(work.turn), shop.options["machine"])).astype(INDEX)
    begins_queue = np.diff(shop.options["machine"][queued], prepend=NONE) != 0
    decisions.joins[queued[begins_queue]] = False
    order = running_order(shop, decisions, queued)
    if len(order) < len(queued):
        raise InfeasibleSchedule("the machine sequences and the routes deadlock")
    timed = TimingBuffer.blank(shop)
    timed.operations["setup"] = triangle_rows(work.setup)
    simulator = Simulator(shop, samples, seed, jobs, numbers)
    return simulator.completions(decisions._replace(order=order), timed, THREADS)


def end_of_work(start: float, hours: Triangle, pauses: Iterable[tuple[float, float]]) -> Triangle:
    """Return when work that began at `start` ends, if it stands still during `pauses`."""
    downtime = [SimpleNamespace(down=down, up=up) for down, up in without_overlaps(pauses)]
    machine = SimpleNamespace(first_downtime=0, end_downtime=len(downtime), pauses=True)
    return Triangle(*(finish(cast("Records", downtime), machine, start, work) for work in hours))


def _with_work(shop: Shop, jobs: Mapping[str, DecidedJob], work: DecidedWork) -> Shop:
    """Fill in what playing reads. Each operation has one option, of its own number."""
    routes, lengths = np.zeros(len(jobs), JOB), [job.operations for job in jobs.values()]
    routes["last"] = np.cumsum(lengths) - 1
    routes["first"] = routes["last"] + 1 - lengths
    routes["release"] = np.array([job.release for job in jobs.values()])[:, None]
    operations, options = np.zeros(sum(lengths), OPERATION), np.zeros(sum(lengths), OPTION)
    operations["job"] = np.repeat(np.arange(len(jobs)), lengths)
    operations["first_option"] = np.arange(len(operations))
    for name in ("not_before", "wait_after", "repeat_chance"):
        operations[name] = getattr(work, name)
    options["time"] = triangle_rows(work.processing)
    return shop._replace(jobs=routes, operations=operations, options=options)
