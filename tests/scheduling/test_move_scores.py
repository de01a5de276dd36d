"""The search scores moves by what they change. Here the evaluator checks it, with every rule."""

from math import inf

import pytest
from hypothesis import given

from scheduling import evaluate
from scheduling.decisions import to_schedule
from scheduling.evaluation import penalty_of
from scheduling.kernels.rng import new_rng
from scheduling.kernels.search.annealing import Goal
from scheduling.methods.rules import due_dates, schedule_by
from scheduling.methods.search.annealer import Annealer, Subproblem
from scheduling.methods.search.phases import start_late
from scheduling.packing import pack
from tests.scheduling.samples import (
    examples,
    problems,
    random_dye_house,
    random_problem,
    scheduled_dye_houses,
)


def annealer_for(problem):
    shop = pack(problem)
    return Annealer(Subproblem(shop), schedule_by(shop, due_dates), new_rng(0))


def check_every_move(problem):
    """At an infinite temperature every valid move is kept; at the others, most are taken back."""
    annealer = annealer_for(problem)
    for temperature in (inf, 1.0):
        for _ in range(50):
            annealer.run(temperature, moves=1)
            full = penalty_of(annealer.shop, annealer.current())
            assert annealer.cost == pytest.approx(full, abs=1e-6)


def check_long_runs(problem):
    annealer = annealer_for(problem)
    for temperature in (100.0, 1.0, 0.01):
        annealer.run(temperature, 1500)
        schedule = to_schedule(problem, annealer.shop, annealer.current())
        assert annealer.cost == pytest.approx(evaluate(problem, schedule).penalty, abs=1e-6)
        best = penalty_of(annealer.shop, annealer.best())
        assert annealer.best_cost == pytest.approx(best, abs=1e-6)


def check_flow_costs_nothing(problem):
    settled = annealer_for(problem)
    settled.run(1.0, 500)
    for_flow = Subproblem(settled.shop, Goal(for_flow=True))
    annealer = Annealer(for_flow, settled.current(), new_rng(0))
    assert annealer.cost <= settled.cost + 1e-6
    annealer.run(1.0, 1500)
    assert annealer.cost <= settled.cost + 1e-6
    afresh = Annealer(for_flow, annealer.current(), new_rng(0))
    assert annealer.objective == pytest.approx(afresh.objective, abs=1e-4)
    flowing = penalty_of(annealer.shop, start_late(annealer))
    assert flowing <= annealer.cost + 1e-6
    if not annealer.mix.has_waits:  # later starts may shorten a wait
        assert flowing == pytest.approx(annealer.cost, abs=1e-7)


@pytest.mark.parametrize("check", [check_every_move, check_long_runs, check_flow_costs_nothing])
class TestIncrementalScoresEqualFullOnes:
    @examples(60)
    @given(problem=problems())
    def test_on_degenerate_problems(self, check, problem):
        check(problem)

    @examples(40)
    @given(case=scheduled_dye_houses())
    def test_on_small_dye_houses(self, check, case):
        check(case[0])

    @pytest.mark.parametrize("make", [random_problem, random_dye_house])
    def test_on_crowded_problems(self, check, make):
        for seed in range(40):
            check(make(seed, jobs=25, machines=4))
