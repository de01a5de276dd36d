"""Measure one method on one problem, in a process of its own so that its memory can be told."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from math import isclose
from multiprocessing import get_context
from statistics import fmean
from typing import NamedTuple

from scheduling import solve
from tests.scheduling import reference

LARGE = 1000  # operations


class Figures(NamedTuple):
    """Each seed's penalty, and the rest over all seeds."""

    penalties: list[float]
    flow_factor: float
    seconds: float
    first_seconds: float
    megabytes: float
    optimal: bool
    holds_work: bool
    is_large: bool

    @property
    def penalty(self):
        return fmean(self.penalties)


def measure_apart(file, method, seeds, seconds, threads):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(measure, file, method, seeds, seconds, threads).result()


def measure(file, method, seeds, seconds, threads):
    problem, results, firsts = file.read(), [], []
    for seed in range(seeds):
        reports = []
        result = solve(
            problem, method, seed=seed, seconds=seconds, threads=threads, on_progress=reports.append
        )
        rescore(problem, result)
        results.append(result)
        firsts.append(reports[0].seconds)
    queues = results[0].schedule.machines.values()
    return Figures(
        penalties=[result.evaluation.penalty for result in results],
        flow_factor=fmean(result.evaluation.flow_factor for result in results),
        seconds=fmean(result.seconds for result in results),
        first_seconds=fmean(firsts),
        megabytes=peak_megabytes(),
        optimal=all(result.optimal for result in results),
        holds_work=any(step.hold for queue in queues for step in queue),
        is_large=sum(map(len, queues)) >= LARGE,
    )


def rescore(problem, result):
    """Check the stated penalty against the tests' plain reference, which recurses."""
    sys.setrecursionlimit(1000 + 2 * len(result.evaluation.timings))
    stated, true = result.evaluation.penalty, reference.penalty(problem, result.schedule)
    if not isclose(stated, true, rel_tol=1e-6, abs_tol=1e-6):
        raise AssertionError(f"{result.method} states {stated}, but the penalty is {true}")


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
