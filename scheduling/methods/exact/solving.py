"""Run CP-SAT within a budget, and say honestly what its answer proves."""

from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from math import isclose
from typing import TYPE_CHECKING

import numpy as np

from scheduling.budget import REPORT_SECONDS
from scheduling.errors import UnsupportedProblem
from scheduling.evaluation import penalty_of
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import Floats, Shop
from scheduling.methods.rules import best_known
from scheduling.methods.task import Solution, Task

if TYPE_CHECKING:
    from scheduling.methods.exact.sat import Run

DEFAULT_SECONDS = 60.0
MOST_ARCS = 400_000  # the model for more takes gigabytes, and CP-SAT gets nowhere with it


def exact(task: Task) -> Solution:
    """The bound is for likely times, so it is given only when those are the only times."""
    _refuse_unsupported(task.shop)
    if task.budget.unlimited:
        task.budget.seconds = DEFAULT_SECONDS
    known, likely = best_known(task), _on_likely_times(task.shop)
    least = penalty_of(task.shop, known)
    run = load_solver()(likely, known, task)
    with ThreadPoolExecutor(1, thread_name_prefix="exact") as pool:
        solving = pool.submit(run.solve)
        try:
            while task.budget.spend(0, least) and wait([solving], REPORT_SECONDS / 2).not_done:
                if run.found is not None:
                    least = min(least, penalty_of(task.shop, run.found))
        finally:
            while not solving.done():  # a stop that comes before the search begins is lost
                run.stop()
                wait([solving], REPORT_SECONDS / 2)
        bound = solving.result()

    candidates = [known] if run.found is None else [run.found, known]
    best = min(candidates, key=lambda decisions: penalty_of(task.shop, decisions))
    if bound is None or not _is_crisp(task.shop):
        return Solution(best)
    penalty = penalty_of(task.shop, best)
    return Solution(best, min(bound, penalty), isclose(bound, penalty, rel_tol=1e-9, abs_tol=1e-9))


def load_solver() -> "type[Run]":
    """Import OR-Tools, which is optional and slow to load."""
    if find_spec("ortools") is None:
        raise UnsupportedProblem("the exact method needs OR-Tools: pip install 'tenter[exact]'")
    from scheduling.methods.exact.sat import Run

    return Run


def _refuse_unsupported(shop: Shop) -> None:
    if len(shop.downtime):
        raise UnsupportedProblem("the exact method cannot plan around downtime; use search")
    candidates = np.bincount(shop.options["machine"], minlength=len(shop.machines))
    with_setups = np.array([matrix.any() for matrix in shop.setups])[shop.machines["matrix"]]
    if (arcs := int((candidates[with_setups] ** 2).sum())) > MOST_ARCS:
        raise UnsupportedProblem(
            f"too large for the exact method: {arcs:,} pairs of operations could follow each "
            f"other on machines with setups, and it takes {MOST_ARCS:,}; use search"
        )


def _triangles(shop: Shop) -> list[Floats]:
    return [shop.options["time"], shop.jobs["release"], shop.machines["ready"], shop.setups]


def _is_crisp(shop: Shop) -> bool:
    return not any(np.ptp(times, axis=-1).any() for times in _triangles(shop))


def _on_likely_times(shop: Shop) -> Shop:
    likely = shop._replace(
        options=shop.options.copy(),
        jobs=shop.jobs.copy(),
        machines=shop.machines.copy(),
        setups=shop.setups.copy(),
    )
    for times in _triangles(likely):
        times[...] = times[..., [LIKELY]]
    return likely
