"""`solve`, which runs any method."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from math import isfinite

from scheduling.budget import Budget, Progress
from scheduling.completion import complete, fill, unfinished_jobs
from scheduling.decisions import from_partial_schedule, from_schedule, to_schedule
from scheduling.evaluation import Evaluation, evaluate, evaluation_of
from scheduling.fuzzy import Triangle
from scheduling.kernels.layout import Decisions, Shop
from scheduling.methods.exact.solving import exact, load_solver
from scheduling.methods.expected.aiming import search_for_expected_cost
from scheduling.methods.genetic import genetic_algorithm
from scheduling.methods.request import GeneticSettings, Solution, SolveRequest
from scheduling.methods.rules import RULES, follow_rule, monte_carlo
from scheduling.methods.search.phases import search
from scheduling.packing import pack
from scheduling.problem import Job, Machine, Operation, Problem
from scheduling.schedule import Schedule
from scheduling.timed_schedule import TimedSchedule

_METHODS: dict[str, Callable[[SolveRequest], Solution]] = {
    "search": search,
    "ga": genetic_algorithm,
    **{name: partial(follow_rule, rule) for name, rule in RULES.items()},
    "montecarlo": monte_carlo,
    "exact": exact,
}
METHODS = tuple(_METHODS)
_SEARCHES = {"penalty": search, "expected": search_for_expected_cost}
AIMS = tuple(_SEARCHES)
_WARM_STARTING = ("search", "exact")
_MOST_TO_FILL = 1_000_000  # missing jobs times operations, which is under a second's work

# Two jobs that cannot both be on time: enough to send each method through all its kernels.
_STEP = Operation({"M": Triangle.crisp(1.0)})
_WARM_UP_PROBLEM = Problem(
    (Machine("M"),), tuple(Job(id, (_STEP,) * 2, window=(5, 5)) for id in "AB")
)


@dataclass(frozen=True, slots=True)
class Result:
    """The schedule that `solve` found, with its evaluation and the effort spent.

    `bound` is a penalty that no schedule can beat; only `exact` gives one.
    """

    schedule: Schedule
    evaluation: Evaluation
    method: str
    seconds: float
    iterations: int
    bound: float | None
    optimal: bool


def solve(
    problem: Problem,
    method: str = "search",
    *,
    seed: int = 0,
    seconds: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    start_from: Schedule | None = None,
    safety_margin: float = 0.0,
    genetic: GeneticSettings | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    aim: str = "penalty",
    judge: Callable[[Schedule], float] | None = None,
) -> Result:
    """Find a schedule, and return the best so far once a limit is reached or `should_stop` says so.

    The same seed, iterations and threads give the same schedule when there is no time limit.

    Args:
        problem: What to schedule.
        method: One of `METHODS`.
        seed: Any integer.
        seconds: A time limit, against which compiling does not count.
        iterations: A limit on work, in the method's own unit. With neither limit, each method
            has its default.
        threads: For `search` and `exact`; by default one for each core.
        start_from: An earlier schedule, whole or partial, for `search` and `exact` to improve.
        safety_margin: Hours by which `search` has a held job ready before its last operation.
        genetic: The parameters of `ga`.
        on_progress: Called in the caller's thread, about ten times a second.
        should_stop: Asked as often, in the same thread. Answer True to end early.
        aim: One of `AIMS`. `search` minimises the paper's penalty or, with "expected", the
            expected cost of `simulate`, which `on_progress` then estimates.
        judge: With "expected", the cost by which `search` chooses among the schedules that it
            finds, in place of its own simulation. It is called some dozens of times.

    Raises:
        ValueError: For an unknown method or aim, or a limit that is out of range.
        UnsupportedProblem: If `exact` cannot model the problem or is not installed.
    """
    _check_choices(method, aim, threads)
    _check_amounts(seconds=seconds, iterations=iterations, safety_margin=safety_margin)
    run = _SEARCHES[aim] if method == "search" else _METHODS[method]
    earlier = start_from if method in _WARM_STARTING else None
    _compile(run)
    if method == "exact" and problem.jobs:
        load_solver()
    if earlier is not None:
        _compile_completion()

    budget, shop = Budget(seconds, iterations, on_progress, should_stop), pack(problem)
    if problem.jobs:
        start = None if earlier is None else _starting_point(problem, shop, earlier)
        threads = threads or _available_cores()
        cost = (lambda found: judge(to_schedule(problem, shop, found))) if judge else None
        request = SolveRequest(
            shop, budget, seed % 2**64, threads, start, float(safety_margin), genetic, cost
        )
        solution = run(request)
    else:
        solution = Solution(Decisions.blank(shop))
    schedule = to_schedule(problem, shop, solution.decisions)
    # Read back, so that costs add up in the same order as in `evaluate`, to the last digit.
    evaluation = evaluation_of(TimedSchedule(problem, shop, from_schedule(problem, shop, schedule)))
    budget.report(evaluation.penalty, fraction=1.0)
    return Result(
        schedule=schedule,
        evaluation=evaluation,
        method=method,
        seconds=budget.elapsed,
        iterations=budget.used_iterations,
        bound=solution.bound,
        optimal=solution.optimal or evaluation.penalty == 0,
    )


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to."""
    _compile_completion()
    for run in (*_METHODS.values(), *_SEARCHES.values()):
        _compile(run)


def _starting_point(problem: Problem, shop: Shop, earlier: Schedule) -> Decisions | None:
    """Complete an earlier schedule, or return None if starting afresh is quicker and better."""
    known = from_partial_schedule(problem, shop, earlier)
    too_much = len(unfinished_jobs(shop, known)) * len(shop.operations) > _MOST_TO_FILL
    return None if too_much else fill(shop, known)


@cache
def _compile(run: Callable[[SolveRequest], Solution]) -> None:
    shop = pack(_WARM_UP_PROBLEM)
    compiled_part = _METHODS["edd"] if run is exact else run
    solution = compiled_part(SolveRequest(shop, Budget(iterations=100)))
    evaluation_of(TimedSchedule(_WARM_UP_PROBLEM, shop, solution.decisions))


@cache
def _compile_completion() -> None:
    evaluate(_WARM_UP_PROBLEM, complete(_WARM_UP_PROBLEM, Schedule({})))


def _check_choices(method: str, aim: str, threads: int | None) -> None:
    if method not in _METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if aim not in AIMS:
        raise ValueError(f"unknown aim {aim!r}; choose from {', '.join(AIMS)}")
    if threads is not None and threads < 1:
        raise ValueError(f"threads must be 1 or more, not {threads}")


def _check_amounts(**amounts: float | None) -> None:
    for name, amount in amounts.items():
        if amount is not None and not (isfinite(amount) and amount >= 0):
            raise ValueError(f"{name} must be a finite number from 0 up, not {amount}")


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
