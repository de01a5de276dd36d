"""How the search spends its budget: a first schedule, a pilot, the main effort, and flow."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scheduling.completion import fill
from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import Decisions, Shop
from scheduling.kernels.search.annealing import Goal
from scheduling.methods.rules import best_known
from scheduling.methods.search.annealer import NOTHING, Subproblem
from scheduling.methods.search.horizon import roll_horizon
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.scales import (
    Cooling,
    starting_temperature,
    typical_cost,
    typical_duration,
)
from scheduling.methods.search.shadow_prices import scarcity
from scheduling.methods.task import Solution, Task

DEFAULT_SECONDS = 10.0
LONG, VERY_LONG = 250, 2000  # operations, from which a schedule is built window by window

# The fractions of the budget by which each phase ends. Flow has the rest.
PILOT_END, MAIN_END = 0.04, 0.94

EPOCHS = 8
SLOW_COOLING, FAST_COOLING = 10, 30  # the factors by which the temperature falls
CYCLE = 200  # moves per thread, times the operations squared, beyond which a new start pays more
MOVES_PER_SECOND = 700_000  # roughly; it only sets the number of cycles
FLOW_MOVES, FLOW_SHARE = 1000, 0.2  # at most: per operation, and of the budget


def search(task: Task) -> Solution:
    if task.budget.unlimited:
        task.budget.seconds = DEFAULT_SECONDS
    with ThreadPoolExecutor(task.threads, thread_name_prefix="search") as pool:
        parallel = ParallelAnnealer(task, pool, best_known(task))
        if len(task.shop.operations) > LONG:
            _improve_long(parallel, task.start)
        else:
            _improve_short(parallel)
        return Solution(_let_flow(parallel, task.safety_margin))


def _improve_short(parallel: ParallelAnnealer) -> None:
    shop, unit = parallel.shop, typical_cost(parallel.shop)
    parallel.offer(fill(shop, Decisions.empty(shop), trials=2))
    _cool(parallel, unit / 2, PILOT_END, EPOCHS // 2)
    cycles = max(1, round(_moves_per_thread(parallel) / (CYCLE * len(shop.operations) ** 2)))
    for until in np.linspace(PILOT_END, MAIN_END, min(cycles, 40) + 1)[1:].tolist():
        _cool(parallel, starting_temperature(shop, parallel.penalty), until, EPOCHS)


def _improve_long(parallel: ParallelAnnealer, start: Decisions | None) -> None:
    """The longer the schedule, the more of the effort goes into windows."""
    shop, unit = parallel.shop, typical_cost(parallel.shop)
    length = min(1.0, (len(shop.operations) - LONG) / (VERY_LONG - LONG))
    roll_horizon(parallel, np.zeros(len(shop.machines)), until=0.0)
    if not parallel.may_improve():
        return
    prices = scarcity(shop)
    roll_horizon(parallel, prices, until=parallel.budget.fraction + PILOT_END)
    if parallel.best is not start:  # an earlier plan that beats the pilot is worth keeping
        roll_horizon(parallel, prices, until=0.35 + 0.5 * length)
    _cool(parallel, (0.7 - 0.55 * length) * unit, MAIN_END, 2 * EPOCHS)


def _cool(parallel: ParallelAnnealer, hot: float, until: float, epochs: int) -> None:
    """Cool slowly while sequences freeze, then fast while holds, which are continuous, settle."""
    if parallel.may_improve():
        cold = hot / SLOW_COOLING
        coolings = [
            *Cooling(hot, cold).epochs(epochs),
            *Cooling(cold, cold / FAST_COOLING).epochs(epochs // 4),
        ]
        parallel.cool(Subproblem(parallel.shop), parallel.best, coolings, until)


def _let_flow(parallel: ParallelAnnealer, safety_margin: float) -> Decisions:
    """Among schedules that cost no more than the best, find one whose lots wait little."""
    shop, budget = parallel.shop, parallel.budget
    until = 0.0 if budget.stopped else min(1.0, budget.fraction + FLOW_SHARE)
    rest = budget.part(until, parallel.threads)
    enough = FLOW_MOVES * len(shop.operations) if _can_flow(shop) else 0
    rest.iterations = enough if rest.iterations is None else min(enough, rest.iterations)
    subproblem, hours = Subproblem(shop, Goal(True, safety_margin)), typical_duration(shop)
    annealers = parallel.run_epoch(subproblem, parallel.best, Cooling(hours / 3, hours / 100), rest)
    flowing = min(annealers, key=lambda annealer: annealer.objective).flowing()
    # Only an earlier schedule, with holds of a kind that the search does not make, can lose.
    keeps_penalty = penalty_of(shop, flowing) <= parallel.penalty * (1 + 1e-9) + NOTHING
    return flowing if keeps_penalty else parallel.best


def _can_flow(shop: Shop) -> bool:
    return bool(
        ((shop.jobs["earliness_rate"] > 0) & (shop.jobs["last"] > shop.jobs["first"])).any()
    )


def _moves_per_thread(parallel: ParallelAnnealer) -> float:
    seconds, iterations = parallel.budget.seconds, parallel.budget.iterations
    by_time = np.inf if seconds is None else seconds * MOVES_PER_SECOND
    return min(by_time, np.inf if iterations is None else iterations / parallel.threads)
