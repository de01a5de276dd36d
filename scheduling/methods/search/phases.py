"""How the search spends its budget: a first schedule, a pilot, the main effort, and flow."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scheduling.completion import fill
from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import Decisions, Shop
from scheduling.kernels.search.annealing import Goal
from scheduling.methods.rules import best_known
from scheduling.methods.search.annealer import NOTHING, Stage
from scheduling.methods.search.horizon import roll
from scheduling.methods.search.rents import scarcity
from scheduling.methods.search.scales import Heat, melting_point, typical_cost, typical_duration
from scheduling.methods.search.team import Team
from scheduling.methods.task import Outcome, Task

DEFAULT_SECONDS = 10.0
LONG, VERY_LONG = 250, 2000  # operations, from which a schedule is built window by window

# The fractions of the budget by which each phase ends. Flow has the rest.
PILOT_END, MAIN_END = 0.04, 0.94

LEGS = 8
SLOW_COOLING, FAST_COOLING = 10, 30  # the factors by which the temperature falls
CYCLE = 200  # moves per thread, times the operations squared, beyond which a new start pays more
MOVES_PER_SECOND = 700_000  # roughly; it only sets the number of cycles
FLOW_MOVES, FLOW_SHARE = 1000, 0.2  # at most: per operation, and of the budget


def search(task: Task) -> Outcome:
    if task.budget.unlimited:
        task.budget.seconds = DEFAULT_SECONDS
    with ThreadPoolExecutor(task.threads, thread_name_prefix="search") as pool:
        team = Team(task, pool, best_known(task))
        if len(task.shop.operations) > LONG:
            _improve_long(team, task.start)
        else:
            _improve_short(team)
        return Outcome(_let_flow(team, task.safety_margin))


def _improve_short(team: Team) -> None:
    shop, unit = team.shop, typical_cost(team.shop)
    team.offer(fill(shop, Decisions.empty(shop), trials=2))
    _cool(team, unit / 2, PILOT_END, LEGS // 2)
    cycles = max(1, round(_moves_per_thread(team) / (CYCLE * len(shop.operations) ** 2)))
    for until in np.linspace(PILOT_END, MAIN_END, min(cycles, 40) + 1)[1:].tolist():
        _cool(team, melting_point(shop, team.penalty), until, LEGS)


def _improve_long(team: Team, start: Decisions | None) -> None:
    """The longer the schedule, the more of the effort goes into windows."""
    shop, unit = team.shop, typical_cost(team.shop)
    length = min(1.0, (len(shop.operations) - LONG) / (VERY_LONG - LONG))
    roll(team, np.zeros(len(shop.machines)), until=0.0)
    if not team.may_improve():
        return
    prices = scarcity(shop)
    roll(team, prices, until=team.budget.fraction + PILOT_END)
    if team.best is not start:  # an earlier plan that beats the pilot is worth keeping
        roll(team, prices, until=0.35 + 0.5 * length)
    _cool(team, (0.7 - 0.55 * length) * unit, MAIN_END, 2 * LEGS)


def _cool(team: Team, hot: float, until: float, legs: int) -> None:
    """Cool slowly while sequences freeze, then fast while holds, which are continuous, settle."""
    if team.may_improve():
        cold = hot / SLOW_COOLING
        heats = [*Heat(hot, cold).legs(legs), *Heat(cold, cold / FAST_COOLING).legs(legs // 4)]
        team.cool(Stage(team.shop), team.best, heats, until)


def _let_flow(team: Team, safety_margin: float) -> Decisions:
    """Among schedules that cost no more than the best, find one whose lots wait little."""
    shop, budget = team.shop, team.budget
    until = 0.0 if budget.stopped else min(1.0, budget.fraction + FLOW_SHARE)
    rest = budget.part(until, team.threads)
    enough = FLOW_MOVES * len(shop.operations) if _can_flow(shop) else 0
    rest.iterations = enough if rest.iterations is None else min(enough, rest.iterations)
    stage, hours = Stage(shop, Goal(True, safety_margin)), typical_duration(shop)
    annealers = team.run_leg(stage, team.best, Heat(hours / 3, hours / 100), rest)
    flowing = min(annealers, key=lambda annealer: annealer.standing).flowing()
    # Only an earlier schedule, with holds of a kind that the search does not make, can lose.
    keeps_penalty = penalty_of(shop, flowing) <= team.penalty * (1 + 1e-9) + NOTHING
    return flowing if keeps_penalty else team.best


def _can_flow(shop: Shop) -> bool:
    return bool(
        ((shop.jobs["earliness_rate"] > 0) & (shop.jobs["last"] > shop.jobs["first"])).any()
    )


def _moves_per_thread(team: Team) -> float:
    seconds, iterations = team.budget.seconds, team.budget.iterations
    by_time = np.inf if seconds is None else seconds * MOVES_PER_SECOND
    return min(by_time, np.inf if iterations is None else iterations / team.threads)
