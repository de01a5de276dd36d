"""Search on calibrated triangles, then choose among schedules and holds by simulation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import Decisions, Floats
from scheduling.methods.expected.calibration import calibrated
from scheduling.methods.expected.gaps import with_gaps_filled
from scheduling.methods.expected.holds import alternatives, with_late_releases
from scheduling.methods.expected.polishing import polished, with_room_for_delays
from scheduling.methods.search.phases import DEFAULT_SECONDS, search
from scheduling.methods.task import Solution, Task
from scheduling.simulation import Simulator

CHAINS = REALISTIC, WARY, CAUTIOUS = 10.0, 3.0, 1.0  # for `calibrated`
SEARCH_END = 0.98  # the fraction of the budget; the last simulations have the rest
POLISHING_ROUNDS, POLISHING_SHARE = 6, 0.5
LONG = 1500  # operations, beyond which the first search needs more and more of the budget
EFFORT = 500_000  # operations times samples in a simulation, which is about 15 ms
FEWEST_SAMPLES, MOST_SAMPLES = 100, 2000
NOTHING = 1e-9
EQUAL = 1e-3  # the share by which two expected costs may differ and count as equal


class _Played(NamedTuple):
    decisions: Decisions
    cost: float
    completions: Floats


def search_for_expected_cost(task: Task) -> Solution:
    if task.budget.unlimited:
        task.budget.seconds = DEFAULT_SECONDS
    shop = task.shop
    samples = min(max(EFFORT // len(shop.operations), FEWEST_SAMPLES), MOST_SAMPLES)
    simulator = Simulator(
        shop, samples, task.seed, range(len(shop.jobs)), range(len(shop.machines))
    )
    has_repeats = shop.operations["repeat_chance"].any()
    polishing = has_repeats * POLISHING_SHARE * min(1.0, LONG / len(shop.operations))
    found = list(_searches(task, until=SEARCH_END - polishing))[::-1]
    held = [each for decisions in found for each in alternatives(shop, decisions)]
    played = _first_cheapest(simulator, [*held, *found])
    best = _polish(task, simulator, played) if has_repeats else played.decisions
    best = _first_cheapest(simulator, [with_gaps_filled(shop, best), best]).decisions
    released = with_late_releases(shop, best, task.safety_margin)
    return Solution(_first_cheapest(simulator, [released, best]).decisions)


def _searches(task: Task, until: float) -> Iterator[Decisions]:
    """Search, and for as long as nothing is left to gain, search again with more caution."""
    for chain in CHAINS:
        shop = calibrated(task.shop, chain)
        with task.budget.lend(until) as budget:
            found = search(replace(task, shop=shop, budget=budget)).decisions
        yield found
        if task.budget.stopped or budget.fraction >= 1 or penalty_of(shop, found) > NOTHING:
            return
        task = replace(task, start=found)


def _polish(task: Task, simulator: Simulator, best: _Played) -> Decisions:
    """Take turns with two ways of leaving more room, and keep what the simulation prefers."""
    wary, cautious = calibrated(task.shop, WARY), calibrated(task.shop, CAUTIOUS)
    ends = np.linspace(task.budget.fraction, SEARCH_END, POLISHING_ROUNDS + 1)[1:].tolist()
    for turn, until in enumerate(ends):
        if task.budget.stopped or best.cost <= NOTHING or task.budget.fraction >= until:
            continue
        start = best.decisions
        shop = cautious if turn % 2 else with_room_for_delays(wary, start, best.completions)
        with task.budget.lend(until) as budget:
            found = polished(replace(task, shop=shop, budget=budget, seed=task.seed ^ turn), start)
        best = _first_cheapest(simulator, [start, *alternatives(task.shop, found), found])
    return best.decisions


def _first_cheapest(simulator: Simulator, candidates: list[Decisions]) -> _Played:
    played = [_Played(candidate, *simulator.run(candidate)) for candidate in candidates]
    enough = min(each.cost for each in played) * (1 + EQUAL) + NOTHING
    return next(each for each in played if each.cost <= enough)
