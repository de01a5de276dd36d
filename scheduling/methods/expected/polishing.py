"""Short searches from a good schedule, for lateness that only a simulation shows.

A repeat is rare and long, and delays all that is queued behind it. No triangle has that shape, so
schedules of one penalty differ widely in what they are expected to cost.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import Decisions, Floats, Shop, TimingBuffer
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.scales import Cooling, polishing_for
from scheduling.methods.task import Task

BAD_DAY = 0.85  # the quantile of a job's simulated completions that it should have room for
BAD_DAY_WEIGHT = 0.5  # of its tardiness, as most days are better
HEAT = 0.4  # of the search's own polishing, so that loads and most sequences survive


def with_room_for_delays(shop: Shop, decisions: Decisions, simulated: Floats) -> Shop:
    """Copy a shop, with each due date earlier by what a bad day adds to the job's completion."""
    timed, jobs = TimingBuffer.blank(shop), shop.jobs.copy()
    score(shop, decisions, timed)
    planned = timed.operations["end"][jobs["last"]].mean(axis=1)
    delays = (np.quantile(simulated, BAD_DAY, axis=1) - planned).clip(min=0)
    jobs["closes"] = np.maximum(jobs["opens"], jobs["closes"] - delays)
    jobs["tardiness_rate"] *= BAD_DAY_WEIGHT
    return shop._replace(jobs=jobs)


def polished(task: Task, start: Decisions) -> Decisions:
    with ThreadPoolExecutor(task.threads, thread_name_prefix="search") as pool:
        parallel = ParallelAnnealer(task, pool, start)
        if not parallel.may_improve():
            return start
        epochs = polishing_for(task.shop, parallel.penalty)
        cooler = [Cooling(HEAT * hot, HEAT * cold) for hot, cold in epochs]
        return parallel.cool(task.shop, start, cooler, until=1.0)
