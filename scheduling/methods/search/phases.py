"""How the search spends its budget: a first schedule, a pilot, the main effort, and flow."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scheduling.budget import Budget
from scheduling.completion import fill
from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import Decisions, Shop
from scheduling.kernels.search.annealing import Goal
from scheduling.methods.rules import best_known
from scheduling.methods.search.annealer import NOTHING, Stage
from scheduling.methods.search.horizon import WINDOW, roll
from scheduling.methods.search.rents import scarcity
from scheduling.methods.search.scales import Heat, melting_point, typical_cost, typical_duration
from scheduling.methods.search.team import Team
from scheduling.methods.task import Outcome, Task

DEFAULT_SECONDS = 10.0
LONG = 1.5 * WINDOW  # operations, from which a schedule is built window by window

# The fractions of the budget by which each phase ends. Flow has the rest.
PILOT_END, WINDOWS_END, MAIN_END, POLISH_END = 0.04, 0.75, 0.92, 0.94

LEGS = 6
COOLING = 15  # from the melting point, by this factor
CYCLE = 100  # moves per thread, times the operations squared, beyond which a new start pays more
MOVES_PER_SECOND = 700_000  # roughly; it only sets the number of cycles
FLOW_MOVES = 2000  # per operation, at most


def search(task: Task) -> Outcome:
    if task.budget.unlimited:
        task.budget.seconds = DEFAULT_SECONDS
    with ThreadPoolExecutor(task.threads, thread_name_prefix="search") as pool:
        team = Team(task, pool, best_known(task))
        if len(task.shop.operations) > LONG:
            _improve_long(team, task.start)
        else:
            _improve_short(team)
        _polish(team)
        return Outcome(_let_flow(team, task.safety_margin))


def _improve_short(team: Team) -> None:
    shop, unit = team.shop, typical_cost(team.shop)
    team.offer(fill(shop, Decisions.empty(shop), trials=2))
    _cool(team, Heat(unit / 2, unit / 50), PILOT_END, legs=1)
    cycles = max(1, round(_moves_per_thread(team) / (CYCLE * len(shop.operations) ** 2)))
    for until in np.linspace(PILOT_END, MAIN_END, min(cycles, 40) + 1)[1:].tolist():
        hot = melting_point(shop, team.penalty)
        _cool(team, Heat(hot, hot / COOLING), until, LEGS)


def _improve_long(team: Team, start: Decisions | None) -> None:
    prices, unit = scarcity(team.shop), typical_cost(team.shop)
    roll(team, prices, until=0.0)
    roll(team, prices, until=team.budget.fraction + PILOT_END)
    if team.best is not start:  # an earlier plan that beats the pilot is worth keeping
        roll(team, prices, until=WINDOWS_END)
    _cool(team, Heat(unit / 5, unit / 50), MAIN_END, 4 * LEGS)


def _polish(team: Team) -> None:
    """Holds are continuous, so they go on improving long after the sequences have frozen."""
    hot = melting_point(team.shop, 0.0) / 10
    _cool(team, Heat(hot, hot / 100), POLISH_END, legs=1)


def _cool(team: Team, heat: Heat, until: float, legs: int) -> None:
    if team.may_improve():
        team.cool(Stage(team.shop), team.best, heat, until, legs)


def _let_flow(team: Team, safety_margin: float) -> Decisions:
    """Among schedules that cost no more than the best, find one whose lots wait little."""
    shop, budget = team.shop, team.budget
    rest = Budget(iterations=0) if budget.stopped else budget.part(1.0, team.threads)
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
