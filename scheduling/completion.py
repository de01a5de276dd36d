"""Finish a partial schedule without rearranging it: for promise dates and warm starts."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import inf

import numpy as np

from scheduling.decisions import from_partial_schedule, to_schedule
from scheduling.fuzzy import Triangle
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.insertion import delay_cost, insert_job, time_partial
from scheduling.kernels.layout import INDEX, NONE, Decisions, Floats, Indices, Shop, TimingBuffer
from scheduling.kernels.penalty import completion_penalty
from scheduling.kernels.slots import PartialSchedule, Tactic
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
        partial: What it has keeps its machine, relative order, hold and load, which an added
            operation may join. Whatever the problem does not know or allow is ignored.
    """
    shop = pack(problem)
    return to_schedule(problem, shop, fill(shop, from_partial_schedule(problem, shop, partial)))


def fill(shop: Shop, decisions: Decisions, trials: int | None = None) -> Decisions:
    """Insert the jobs that have operations missing, the most urgent first."""
    unfinished = unfinished_jobs(shop, decisions)
    trials = trials or max(FEWEST_TRIALS, EFFORT // max(1, len(unfinished) * len(shop.operations)))
    route_times = mean_route_times(shop)
    hastes = (1.0, 0.1) if has_running_costs(shop) else (1.0,)
    for job in unfinished[np.argsort(shop.jobs["closes"][unfinished], kind="stable")].tolist():
        tactics = islice(_tactics(shop, job, float(route_times[job]), hastes), trials)
        decisions = _best_insertion(shop, _timed(shop, decisions), job, tactics)
    return decisions


def has_running_costs(shop: Shop) -> bool:
    rates = shop.underfill_rate, shop.overwait_rate, shop.scatter_rate
    return any(rates) or bool(shop.setup_costs.any() or shop.options["cost"].any())


def likely_waits(shop: Shop, decisions: Decisions, buffer: TimingBuffer) -> Floats:
    """By operation, how long its job waits for it. Where a load runs longer, that counts too."""
    times = buffer.operations
    processing = shop.options["time"][decisions.option, LIKELY]
    return np.asarray(times["end"][:, LIKELY] - processing - times["job_ready"])


def unfinished_jobs(shop: Shop, decisions: Decisions) -> Indices:
    return np.unique(shop.operations["job"][decisions.option == NONE])


def _tactics(shop: Shop, job: int, route_time: float, hastes: Sequence[float]) -> Iterator[Tactic]:
    """The ways to try for a job, the best bets first."""
    opens = float(shop.jobs["opens"][job]) if shop.jobs["earliness_rate"][job] else 0.0
    aims = [max(0.0, opens - lead * route_time) for lead in (2, 1.4, 3, 5, 1)]
    patiences = [inf, *(routes * route_time for routes in (0, 0.5, 0.2, 1, 0.1, 2, 4, 8, 16))]
    rate = max(float(shop.jobs["tardiness_rate"][job]) + shop.makespan_rate, TIE_BREAK)
    for aim, patience, haste in product(dict.fromkeys([*aims, 0.0]), patiences, hastes):
        yield Tactic(aim, patience, haste * rate)


def _timed(shop: Shop, decisions: Decisions) -> PartialSchedule:
    """Time a partial schedule, and list it by time so that a place in its order is a moment."""
    buffer = TimingBuffer.blank(shop)
    time_partial(shop, decisions, buffer)
    ends = buffer.operations["end"].sum(axis=1)
    order = decisions.order[np.argsort(ends[decisions.order], kind="stable")]
    machines = shop.options["machine"][decisions.option[order]]
    queued = np.argsort(machines, kind="stable").astype(INDEX)
    queued = queued[~decisions.joins[order[queued]]]
    starts = np.searchsorted(machines[queued], np.arange(len(shop.machines) + 1)).astype(INDEX)
    return PartialSchedule(decisions._replace(order=order), buffer, queued, starts)


def _best_insertion(
    shop: Shop, partial: PartialSchedule, job: int, tactics: Iterator[Tactic]
) -> Decisions:
    kept = partial.decisions
    added = np.flatnonzero((shop.operations["job"] == job) & (kept.option == NONE)).astype(INDEX)
    trial = kept.copy()._replace(order=np.empty(len(kept.order) + len(added), INDEX))
    others = np.flatnonzero(kept.option[shop.jobs["last"]] != NONE).astype(INDEX)
    others = others[others != job]
    buffer, best, least = TimingBuffer.blank(shop), trial, inf
    for tactic in tactics:
        insert_job(shop, partial, job, tactic, trial)
        for is_retry in (False, True):
            cost = time_partial(shop, trial, buffer) + _own_cost(shop, job, buffer)
            cost += delay_cost(shop, others, partial.buffer, buffer)
            if cost < least:
                best, least = trial.copy(), cost
            if is_retry or not (shop.overwait_rate and _shorten_waits(shop, added, buffer, trial)):
                break
    return best


def _shorten_waits(shop: Shop, added: Indices, buffer: TimingBuffer, trial: Decisions) -> bool:
    """Hold added operations after which their job waits too long. Return whether there were any."""
    times, last = buffer.operations, shop.jobs["last"][shop.operations["job"][added[0]]]
    waits = likely_waits(shop, trial, buffer)
    delays: dict[int, float] = {}
    for op in added[added != last][::-1].tolist():
        limit = shop.operations["max_wait_before"][op + 1]
        wait = waits[op + 1] + delays.get(op + 1, 0.0)
        if wait > limit:
            delays[op] = wait - limit
            trial.hold[op] = times["start"][op, LIKELY] + delays[op]
    return bool(delays)


def _own_cost(shop: Shop, job: int, buffer: TimingBuffer) -> float:
    route = shop.jobs.view(np.recarray)[job]
    completion = Triangle(*buffer.operations["end"][route.last].tolist())
    makespan = float(buffer.machines["ready"].max(axis=0).mean()) if shop.makespan_rate else 0
    own = completion_penalty(route, completion) + TIE_BREAK * completion.mean
    return own + shop.makespan_rate * makespan
