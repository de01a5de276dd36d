"""Finish a partial schedule without rearranging it: for promise dates and warm starts."""

from collections.abc import Iterator
from itertools import islice
from math import inf

import numpy as np

from scheduling.decisions import from_partial_schedule, to_schedule
from scheduling.fuzzy import Triangle
from scheduling.kernels.insertion import PartialSchedule, delay_cost, insert_job, time_partial
from scheduling.kernels.layout import INDEX, NONE, Decisions, Indices, Shop, TimingBuffer
from scheduling.kernels.penalty import completion_penalty
from scheduling.packing import mean_route_times, pack
from scheduling.problem import Problem
from scheduling.schedule import Schedule

EFFORT = 20_000_000  # operations timed over all trials, which is about half a second
FEWEST_TRIALS = 2
TIE_BREAK = 1e-9  # cost per hour that makes the earlier of two equal trials win


def complete(problem: Problem, partial: Schedule) -> Schedule:
    """Add the operations that `partial` lacks, each job where it costs least of a few trials.

    Args:
        problem: All the jobs, also those that `partial` has already.
        partial: What it has keeps its machine, relative order and hold. Assignments that the
            problem does not know or allow are ignored.
    """
    shop = pack(problem)
    return to_schedule(problem, shop, fill(shop, from_partial_schedule(problem, shop, partial)))


def fill(shop: Shop, decisions: Decisions, trials: int | None = None) -> Decisions:
    """Insert the jobs that have operations missing, the most urgent first."""
    unfinished = unfinished_jobs(shop, decisions)
    trials = trials or max(FEWEST_TRIALS, EFFORT // max(1, len(unfinished) * len(shop.operations)))
    route_times = mean_route_times(shop)
    for job in unfinished[np.argsort(shop.jobs["closes"][unfinished], kind="stable")].tolist():
        tactics = islice(_tactics(shop, job, float(route_times[job])), trials)
        decisions = _best_insertion(shop, _timed(shop, decisions), job, tactics)
    return decisions


def unfinished_jobs(shop: Shop, decisions: Decisions) -> Indices:
    return np.unique(shop.operations["job"][decisions.option == NONE])


def _tactics(shop: Shop, job: int, route_time: float) -> Iterator[tuple[float, float]]:
    """Pairs of when to aim the job's start and how long to wait for gaps, the best bets first."""
    opens = float(shop.jobs["opens"][job]) if shop.jobs["earliness_rate"][job] else 0.0
    aims = [max(0.0, opens - lead * route_time) for lead in (2, 1.4, 3, 5, 1)]
    for aim in dict.fromkeys([*aims, 0.0]):
        yield aim, inf
        for patience in (0, 0.5, 0.2, 1, 0.1, 2, 4, 8, 16):
            yield aim, patience * route_time


def _timed(shop: Shop, decisions: Decisions) -> PartialSchedule:
    """Time a partial schedule, and list it by time so that a place in its order is a moment."""
    buffer = TimingBuffer.blank(shop)
    time_partial(shop, decisions, buffer)
    ends = buffer.operations["end"].sum(axis=1)
    order = decisions.order[np.argsort(ends[decisions.order], kind="stable")]
    machines = shop.options["machine"][decisions.option[order]]
    queued = np.argsort(machines, kind="stable").astype(INDEX)
    starts = np.searchsorted(machines[queued], np.arange(len(shop.machines) + 1)).astype(INDEX)
    return PartialSchedule(decisions._replace(order=order), buffer, queued, starts)


def _best_insertion(
    shop: Shop, partial: PartialSchedule, job: int, tactics: Iterator[tuple[float, float]]
) -> Decisions:
    kept = partial.decisions
    missing = np.count_nonzero(kept.option[shop.operations["job"] == job] == NONE)
    trial = kept.copy()._replace(order=np.empty(len(kept.order) + missing, INDEX))
    others = np.flatnonzero(kept.option[shop.jobs["last"]] != NONE).astype(INDEX)
    others = others[others != job]
    buffer, best, least = TimingBuffer.blank(shop), trial, inf
    for tactic in tactics:
        insert_job(shop, partial, job, tactic, trial)
        time_partial(shop, trial, buffer)
        cost = delay_cost(shop, others, partial.buffer, buffer) + _own_cost(shop, job, buffer)
        if cost < least:
            best, least = trial.copy(), cost
    return best


def _own_cost(shop: Shop, job: int, buffer: TimingBuffer) -> float:
    route = shop.jobs.view(np.recarray)[job]
    completion = Triangle(*buffer.operations["end"][route.last].tolist())
    makespan = float(buffer.machines["ready"].max(axis=0).mean()) if shop.makespan_rate else 0
    own = completion_penalty(route, completion) + TIE_BREAK * completion.mean
    return own + shop.makespan_rate * makespan
