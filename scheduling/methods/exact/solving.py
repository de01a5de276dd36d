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
from scheduling.kernels.layout import NONE, Floats, Shop
from scheduling.methods.request import Solution, SolveRequest
from scheduling.methods.rules import best_known

if TYPE_CHECKING:
    from scheduling.methods.exact.sat import Run

DEFAULT_SECONDS = 60.0
MOST_ARCS = 400_000  # the model for more takes gigabytes, and CP-SAT gets nowhere with it


def exact(request: SolveRequest) -> Solution:
    """Solve the problem on likely times with CP-SAT.

    The bound is for likely times, so it is given only when those are the only times.
    """
    _refuse_unsupported(request.shop)
    if request.budget.unlimited:
        request.budget.seconds = DEFAULT_SECONDS
    known, likely = best_known(request), _on_likely_times(request.shop)
    least = penalty_of(request.shop, known)
    run = load_solver()(likely, known, request)
    with ThreadPoolExecutor(1, thread_name_prefix="exact") as pool:
        solving = pool.submit(run.solve)
        try:
            while request.budget.spend(0, least) and wait([solving], REPORT_SECONDS / 2).not_done:
                if run.found is not None:
                    least = min(least, penalty_of(request.shop, run.found))
        finally:
            while not solving.done():  # a stop that comes before the search begins is lost
                run.stop()
                wait([solving], REPORT_SECONDS / 2)
        bound = solving.result()

    candidates = [known] if run.found is None else [run.found, known]
    best = min(candidates, key=lambda decisions: penalty_of(request.shop, decisions))
    if bound is None or not _is_crisp(request.shop):
        return Solution(best)
    penalty = penalty_of(request.shop, best)
    return Solution(best, min(bound, penalty), isclose(bound, penalty, rel_tol=1e-9, abs_tol=1e-6))


def load_solver() -> "type[Run]":
    """Import OR-Tools, which is optional and slow to load."""
    if find_spec("ortools") is None:
        raise UnsupportedProblem("the exact method needs OR-Tools: pip install 'tenter[exact]'")
    from scheduling.methods.exact.sat import Run

    return Run


def _refuse_unsupported(shop: Shop) -> None:
    if rules := _unsupported_rules(shop):
        raise UnsupportedProblem(
            f"the exact method cannot plan with {', '.join(rules)}; use search"
        )
    candidates = np.bincount(shop.options["machine"], minlength=len(shop.machines))
    with_setups = np.array([matrix.any() for matrix in shop.setups])[shop.machines["matrix"]]
    with_setups |= np.array([costs.any() for costs in shop.setup_costs])[
        shop.machines["cost_matrix"]
    ]
    if (arcs := int((candidates[with_setups] ** 2).sum())) > MOST_ARCS:
        raise UnsupportedProblem(
            f"too large for the exact method: {arcs:,} pairs of operations could follow each "
            f"other on machines with setups, and it takes {MOST_ARCS:,}; use search"
        )


def _unsupported_rules(shop: Shop) -> list[str]:
    """Name the rules that can affect this problem's penalty."""
    operations, machines = shop.operations, shop.machines
    batch_sizes = np.bincount(operations["batch"][operations["batch"] != NONE])
    in_use = {
        "shared loads": (batch_sizes > 1).any() and (machines["capacity"] >= 0).any(),
        "minimum fill": shop.underfill_rate and machines["minimum"].any(),
        "costs of loads": shop.options["cost"].any(),
        "cleaning": np.isfinite(machines["soil_limit"]).any(),
        "setups ahead": machines["sets_up_ahead"].any() and shop.setups.any(),
        "longest waits": shop.overwait_rate and np.isfinite(operations["max_wait_before"]).any(),
        "ties": shop.scatter_rate and (operations["tie"] != NONE).any(),
        "target starts": operations["target_rate"].any(),
    }
    return [rule for rule, is_used in in_use.items() if is_used]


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
