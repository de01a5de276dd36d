"""Search on calibrated triangles, then choose among holds by simulation."""

from collections.abc import Iterator
from dataclasses import replace

from scheduling.evaluation import penalty_of
from scheduling.kernels.layout import Decisions
from scheduling.methods.expected.calibration import calibrated
from scheduling.methods.expected.gaps import with_gaps_filled
from scheduling.methods.expected.holds import alternatives, with_late_releases
from scheduling.methods.search.phases import DEFAULT_SECONDS, search
from scheduling.methods.task import Solution, Task
from scheduling.simulation import Simulator

CHAINS = (10.0, 3.0, 1.0)  # for `calibrated`: the realistic one, then more cautious ones
SEARCH_END = 0.98  # the fraction of the budget; the simulations have the rest
EFFORT = 500_000  # operations times samples in a simulation, which is about 15 ms
FEWEST_SAMPLES, MOST_SAMPLES = 100, 2000
NOTHING = 1e-9
EQUAL = 1e-3  # the share by which two expected costs may differ and count as equal


def search_for_expected_cost(task: Task) -> Solution:
    if task.budget.unlimited:
        task.budget.seconds = DEFAULT_SECONDS
    shop = task.shop
    samples = min(max(EFFORT // len(shop.operations), FEWEST_SAMPLES), MOST_SAMPLES)
    simulator = Simulator(
        shop, samples, task.seed, range(len(shop.jobs)), range(len(shop.machines))
    )

    def first_cheapest(candidates: list[Decisions]) -> Decisions:
        costs = [simulator.run(candidate)[0] for candidate in candidates]
        enough = min(costs) * (1 + EQUAL) + NOTHING
        return next(each for each, cost in zip(candidates, costs, strict=True) if cost <= enough)

    found = list(_searches(task))[::-1]
    best = first_cheapest([*(x for each in found for x in alternatives(shop, each)), *found])
    best = first_cheapest([with_gaps_filled(shop, best), best])
    return Solution(first_cheapest([with_late_releases(shop, best, task.safety_margin), best]))


def _searches(task: Task) -> Iterator[Decisions]:
    """Search, and for as long as nothing is left to gain, search again with more caution."""
    for chain in CHAINS:
        shop = calibrated(task.shop, chain)
        with task.budget.lend(until=SEARCH_END) as budget:
            found = search(replace(task, shop=shop, budget=budget)).decisions
        yield found
        if task.budget.stopped or budget.fraction >= 1 or penalty_of(shop, found) > NOTHING:
            return
        task = replace(task, start=found)
