"""Search on calibrated triangles, then choose among schedules and holds by simulation."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduling.evaluation import penalty_of
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import Decisions, Floats, Shop, TimingBuffer
from scheduling.methods.expected.calibration import calibrated
from scheduling.methods.expected.holds import alternatives, with_gaps_filled, with_late_releases
from scheduling.methods.request import Solution, SolveRequest
from scheduling.methods.search.parallel import ParallelAnnealer
from scheduling.methods.search.phases import DEFAULT_SECONDS, search
from scheduling.methods.search.scales import Cooling, polishing_for
from scheduling.simulation import Simulator

WARY, CAUTIOUS = 3.0, 1.0
CHAINS = 10.0, WARY, CAUTIOUS  # for `calibrated`, from the most realistic
SEARCH_END = 0.98  # the fraction of the budget; the last simulations have the rest
POLISHING_ROUNDS, POLISHING_SHARE = 6, 0.5
LONG = 1500  # operations, beyond which the first search needs more and more of the budget
EFFORT = 500_000  # operations times samples in a simulation, which is about 15 ms
FEWEST_SAMPLES, MOST_SAMPLES = 100, 2000
NOTHING = 1e-9
EQUAL = 1e-3  # the share by which two expected costs may differ and count as equal
BAD_DAY = 0.85  # the quantile of a job's simulated completions that it should have room for
BAD_DAY_WEIGHT = 0.5  # of its tardiness, as most days are better
HEAT = 0.4  # of the search's own polishing, so that loads and most sequences survive


class _Judged(NamedTuple):
    decisions: Decisions
    cost: float


def search_for_expected_cost(request: SolveRequest) -> Solution:
    if request.budget.unlimited:
        request.budget.seconds = DEFAULT_SECONDS
    shop = request.shop
    samples = min(max(EFFORT // len(shop.operations), FEWEST_SAMPLES), MOST_SAMPLES)
    simulator = Simulator(
        shop, samples, request.seed, range(len(shop.jobs)), range(len(shop.machines))
    )
    has_repeats = shop.operations["repeat_chance"].any()
    polishing = has_repeats * POLISHING_SHARE * min(1.0, LONG / len(shop.operations))
    found = list(_searches(request, until=SEARCH_END - polishing))[::-1]
    held = [each for decisions in found for each in alternatives(shop, decisions)]
    judge = _judging(request.judge or (lambda decisions: simulator.run(decisions)[0]))
    best = _first_cheapest(map(judge, [*held, *found]))
    if has_repeats:
        best = _polish(request, simulator, judge, best)
    best = _first_cheapest([judge(with_gaps_filled(shop, best.decisions)), best])
    released = with_late_releases(shop, best.decisions, request.safety_margin)
    return Solution(_first_cheapest([judge(released), best]).decisions)


def _judging(cost_of: Callable[[Decisions], float]) -> Callable[[Decisions], _Judged]:
    return lambda decisions: _Judged(decisions, cost_of(decisions))


def _searches(request: SolveRequest, until: float) -> Iterator[Decisions]:
    """Search, and for as long as nothing is left to gain, search again with more caution."""
    for chain in CHAINS:
        shop = calibrated(request.shop, chain)
        with request.budget.lend(until) as budget:
            found = search(replace(request, shop=shop, budget=budget)).decisions
        yield found
        if request.budget.stopped or budget.fraction >= 1 or penalty_of(shop, found) > NOTHING:
            return
        request = replace(request, start=found)


def _polish(
    request: SolveRequest,
    simulator: Simulator,
    judge: Callable[[Decisions], _Judged],
    best: _Judged,
) -> _Judged:
    """Try two ways of leaving more room in turn, and keep what the simulation prefers.

    A repeat is rare and long, and delays all that is queued behind it. No triangle has that shape,
    so schedules of one penalty differ widely in what they are expected to cost.
    """
    wary, cautious = calibrated(request.shop, WARY), calibrated(request.shop, CAUTIOUS)
    ends = np.linspace(request.budget.fraction, SEARCH_END, POLISHING_ROUNDS + 1)[1:].tolist()
    for turn, until in enumerate(ends):
        if request.budget.stopped or best.cost <= NOTHING or request.budget.fraction >= until:
            continue
        start = best.decisions
        shop = cautious if turn % 2 else with_room_for_delays(wary, start, simulator.run(start)[1])
        with request.budget.lend(until) as budget:
            found = _polished(
                replace(request, shop=shop, budget=budget, seed=request.seed ^ turn), start
            )
        best = _first_cheapest([best, *map(judge, [*alternatives(request.shop, found), found])])
    return best


def with_room_for_delays(shop: Shop, decisions: Decisions, simulated: Floats) -> Shop:
    """Copy a shop, with each due date earlier by what a bad day adds to the job's completion."""
    timed, jobs = TimingBuffer.blank(shop), shop.jobs.copy()
    score(shop, decisions, timed)
    planned = timed.operations["end"][jobs["last"]].mean(axis=1)
    delays = (np.quantile(simulated, BAD_DAY, axis=1) - planned).clip(min=0)
    jobs["closes"] = np.maximum(jobs["opens"], jobs["closes"] - delays)
    jobs["tardiness_rate"] *= BAD_DAY_WEIGHT
    return shop._replace(jobs=jobs)


def _polished(request: SolveRequest, start: Decisions) -> Decisions:
    with ThreadPoolExecutor(request.threads, thread_name_prefix="search") as pool:
        parallel = ParallelAnnealer(request, pool, start)
        if not parallel.may_improve():
            return start
        epochs = polishing_for(request.shop, parallel.penalty)
        cooler = [Cooling(HEAT * hot, HEAT * cold) for hot, cold in epochs]
        return parallel.cool(request.shop, start, cooler, until=1.0)


def _first_cheapest(candidates: Iterable[_Judged]) -> _Judged:
    judged = list(candidates)
    least = min(each.cost for each in judged)
    enough = least + abs(least) * EQUAL + NOTHING
    return next(each for each in judged if each.cost <= enough)
