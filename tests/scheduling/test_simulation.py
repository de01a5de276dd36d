from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import given

from scheduling import Job, Machine, Odds, Problem, Schedule, Weights, evaluate, simulate
from tests.scheduling import reference
from tests.scheduling.samples import (
    examples,
    lot,
    random_dye_house,
    random_schedule,
    scheduled_dye_houses,
    sequence,
    step,
)

A, B = Machine("A"), Machine("B")


@pytest.mark.parametrize("seed", range(4))
def test_completions_are_distributed_as_in_the_reference(seed):
    problem = replace(random_dye_house(seed), correlation=seed / 3)
    schedule = random_schedule(problem, seed)
    played = reference.sampled_completions(problem, schedule, 2000, Random(seed))
    for job, ends in zip(
        problem.jobs, simulate(problem, schedule, 20_000).completions.T, strict=True
    ):
        for limit in np.quantile(ends, [0.1, 0.3, 0.5, 0.7, 0.9]) + 1e-6:
            share = np.mean(np.array(played[job.id]) < limit)
            assert np.mean(ends < limit) == pytest.approx(share, abs=0.04)


@examples(50)
@given(scheduled_dye_houses())
def test_without_repeats_every_sample_lies_within_the_triangle(case):
    problem, schedule = case
    routes = [tuple(replace(op, repeat_chance=0) for op in job.operations) for job in problem.jobs]
    jobs = tuple(replace(j, operations=r) for j, r in zip(problem.jobs, routes, strict=True))
    problem = replace(problem, jobs=jobs)
    low, _, high = np.array(list(evaluate(problem, schedule).completions.values())).T
    ends = simulate(problem, schedule, samples=10).completions
    assert ends.shape == (10, len(jobs))
    assert ((low - 1e-9 <= ends) & (ends <= high + 1e-9)).all()


def test_one_triangle_has_its_known_odds_and_cost():
    job = lot("x", window=(2, 3), hours={"A": (0, 2, 4)}, costs={"A": 5})
    problem = Problem((A,), (job,), weights=Weights(makespan=1))
    result = simulate(problem, sequence(A="x0"), samples=100_000)
    assert result.jobs["x"] == pytest.approx((1 / 8, 0.8**0.5, 2, 4 - 0.8**0.5), abs=0.02)
    assert result.expected_cost == pytest.approx(1 / 24 + 0.4 / 3 + 2 + 5, abs=0.01)


def test_a_repeat_delays_the_whole_load_and_what_follows():
    jobs = lot("x", window=(0, 2)), lot("y", repeat_chance=0.25), lot("z", window=(0, 4))
    result = simulate(Problem((Machine("A", capacity=2),), jobs), sequence(A="x0 +y0 z0"))
    assert set(map(tuple, result.completions.tolist())) == {(2, 2, 4), (4, 4, 6)}
    chances = [odds.late_chance for odds in result.jobs.values()]
    assert chances == pytest.approx([0.25, 0, 0.25], abs=0.03)


@pytest.mark.parametrize(("correlation", "chance"), [(0, 3 / 4), (0.5, 2 / 3), (1, 1 / 2)])
def test_the_odds_of_an_order_of_two_lots(correlation, chance):
    jobs = lot("x", hours={"A": (0, 2, 4)}), lot("y", hours={"B": (0, 2, 4)})
    problem = Problem((A, B), jobs, correlation=correlation)
    ends = simulate(problem, sequence(A="x0", B="y0"), samples=20_000).completions.max(axis=1)
    odds = Odds.of(ends, (0, 2))
    assert odds.late_chance == pytest.approx(chance, abs=0.015)
    assert odds[1:] == pytest.approx(np.quantile(ends, [0.1, 0.5, 0.9]))


def test_draws_stay_when_other_jobs_come_and_earlier_operations_go():
    last = replace(step(A=(1, 2, 5)), not_before=9, repeat_chance=0.2)
    before = Problem((A,), (Job("x", (step(A=(1, 2, 3)), last)),), correlation=0.3)
    after = replace(before, machines=(B, A), jobs=(lot("new", hours={"B": 1}), Job("x", (last,))))
    odds = simulate(before, sequence(A="x0 x1")).jobs["x"]
    assert simulate(after, sequence(A="x0", B="new0")).jobs["x"] == odds
    assert simulate(before, sequence(A="x0 x1"), seed=-1).jobs["x"] != odds


def test_no_jobs():
    result = simulate(Problem((), ()), Schedule({}))
    assert (result.expected_cost, result.jobs) == (0, {})
