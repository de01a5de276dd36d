"""`simulate`: what is likely to come of a schedule when its times are left to chance."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from hashlib import blake2b
from itertools import pairwise
from math import inf
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from scheduling.decisions import from_schedule
from scheduling.kernels.calendar import TOLERANCE
from scheduling.kernels.insertion import time_partial
from scheduling.kernels.layout import INDEX, Decisions, Floats, Indices, Shop, TimingBuffer
from scheduling.kernels.simulation import DRAWS, NORMAL_RANGE, Luck, Samples, play
from scheduling.packing import pack
from scheduling.problem import Problem
from scheduling.schedule import Schedule

DEFAULT_SAMPLES = 2000
TABLE_SIZE = 4096
POOL_SIZE = 2**17  # at least: so large that two draws hardly ever share an offset
OFFSET_STRIDE = 7919  # between the draws of one job


class Odds(NamedTuple):
    """The chance of ending late, and the times by which 1, 5 and 9 samples in 10 have ended."""

    late_chance: float
    p10: float
    p50: float
    p90: float

    @classmethod
    def of(cls, completions: Floats, window: tuple[float, float] | None) -> Self:
        """Sum up one completion for each sample, such as the latest of several jobs."""
        closes = np.array([inf if window is None else window[1]])
        return cls(*_odds(np.reshape(completions, (1, -1)), closes)[0])


@dataclass(frozen=True, slots=True)
class Simulation:
    """A schedule's expected cost, and each job's odds by its id.

    `completions` has a row for each sample, and a column for each job in the problem's order.
    """

    expected_cost: float
    jobs: Mapping[str, Odds]
    completions: Floats = field(compare=False)


def simulate(
    problem: Problem, schedule: Schedule, samples: int = DEFAULT_SAMPLES, seed: int = 0
) -> Simulation:
    """Play a schedule many times, keeping its loads, sequences and holds and drawing its times.

    Args:
        problem: Its triangles, `correlation` and `repeat_chance`s are what is drawn from.
        schedule: A whole schedule.
        samples: How many times to play it.
        seed: Any integer. An operation's draws follow from the seed, its job's id and its place
            from the end of the route, so they stay as other jobs come and earlier operations go.

    Raises:
        InfeasibleSchedule: As `evaluate` does.
        ValueError: If there is not at least one sample.
    """
    if samples < 1:
        raise ValueError(f"samples must be 1 or more, not {samples}")
    shop, job_ids = pack(problem), [job.id for job in problem.jobs]
    simulator = Simulator(shop, samples, seed, job_ids, (m.id for m in problem.machines))
    cost, ends = simulator.run(from_schedule(problem, shop, schedule))
    odds = map(Odds._make, _odds(ends, shop.jobs["closes"]))
    return Simulation(cost, dict(zip(job_ids, odds, strict=True)), ends.T)


class Simulator:
    """Plays schedules of one shop, all with the same luck, so that they compare fairly."""

    def __init__(
        self, shop: Shop, count: int, seed: int, jobs: Iterable[object], machines: Iterable[object]
    ) -> None:
        """Draw the luck that all schedules will be played with.

        `jobs` and `machines` are the names from which their draws follow.
        """
        self._shop, self._count, self._padded = shop, count, count + -count % 3
        pool, common = _draws(seed, self._padded)
        size = len(pool) - self._padded
        self._luck = Luck(
            pool=pool,
            operations=_operation_offsets(shop, _offsets("job", jobs, size), size),
            machines=_offsets("machine", machines, size),
            common=common,
            shares=_normal_tables()[1],
        )

    def run(self, decisions: Decisions) -> tuple[float, Floats]:
        """Return the expected cost, and the completions by job and sample."""
        timed = TimingBuffer.blank(self._shop)
        running_cost = time_partial(self._shop, decisions, timed)
        ends = self._play(decisions, timed, 0, self._padded)[:, : self._count]
        return running_cost + _mean_cost(self._shop, ends), ends

    def start(
        self, decisions: Decisions, timed: TimingBuffer, threads: int
    ) -> Callable[[], Floats]:
        """Play in the background, reading only the setups of `timed`.

        Return a function that waits for the completions, by job and sample.
        """
        cuts = (3 * np.linspace(0, self._padded // 3, threads + 1).astype(int)).tolist()
        pool = ThreadPoolExecutor(threads)
        parts = [pool.submit(self._play, decisions, timed, *part) for part in pairwise(cuts)]
        pool.shutdown(wait=False)
        return lambda: np.hstack([part.result() for part in parts])[:, : self._count]

    def _play(self, decisions: Decisions, timed: TimingBuffer, first: int, end: int) -> Floats:
        shop, luck, count = self._shop, self._luck, end - first
        samples = Samples(
            job_ready=np.empty((len(shop.jobs), count)),
            machine_ready=np.empty((len(shop.machines), count)),
            setup=np.empty(count),
            processing=np.empty(count),
        )
        luck = luck._replace(pool=luck.pool[first:], common=luck.common[first:])
        play(shop, decisions, timed, luck, samples)
        return samples.job_ready


def _mean_cost(shop: Shop, ends: Floats) -> float:
    """The cost of tardiness, earliness and makespan, averaged over the samples."""
    jobs = shop.jobs
    tardiness = np.maximum(ends - jobs["closes"][:, None], 0).mean(axis=1)
    earliness = np.maximum(jobs["opens"][:, None] - ends, 0).mean(axis=1)
    cost = (jobs["tardiness_rate"] * tardiness + jobs["earliness_rate"] * earliness).sum()
    return float(cost + shop.makespan_rate * ends.max(axis=0, initial=0).mean())


def _odds(ends: Floats, closes: Floats) -> list[list[float]]:
    """Return the fields of `Odds` by job. Sorting is several times faster than `np.quantile`."""
    late = (ends > closes[:, None] + TOLERANCE).mean(axis=1)
    ranks = np.array([0.1, 0.5, 0.9]) * (ends.shape[1] - 1)
    ordered = np.sort(ends, axis=1)
    below, above = ordered[:, np.floor(ranks).astype(int)], ordered[:, np.ceil(ranks).astype(int)]
    rows: list[list[float]] = np.column_stack([late, below + ranks % 1 * (above - below)]).tolist()
    return rows


def _draws(seed: int, count: int) -> tuple[Floats, Floats]:
    """Draw `Luck.pool` and `Luck.common`."""
    random = np.random.default_rng(seed % 2**64)
    pool = random.permutation(np.resize(_normal_tables()[0], max(POOL_SIZE, count)))
    return np.append(pool, pool[:count]), random.standard_normal(count)


def _offsets(kind: str, names: Iterable[object], pool_size: int) -> Indices:
    digests = (blake2b(ascii((kind, name)).encode(), digest_size=8).digest() for name in names)
    return np.asarray(np.frombuffer(b"".join(digests), "<u8") % pool_size, INDEX)


def _operation_offsets(shop: Shop, job_offsets: Indices, pool_size: int) -> Indices:
    jobs = shop.operations["job"]
    from_end = shop.jobs["last"][jobs] - np.arange(len(jobs))
    draws = len(DRAWS) * from_end[:, None] + np.array(DRAWS)
    return np.asarray((job_offsets[jobs, None] + OFFSET_STRIDE * draws) % pool_size, INDEX)


@cache
def _normal_tables() -> tuple[Floats, Floats]:
    """The standard normal distribution's quantiles, and its distribution function."""
    normal, middles = NormalDist(), (np.arange(TABLE_SIZE) + 0.5) / TABLE_SIZE
    points = (2 * middles - 1) * NORMAL_RANGE
    return np.array(list(map(normal.inv_cdf, middles))), np.array(list(map(normal.cdf, points)))
