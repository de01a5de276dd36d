from dataclasses import replace
from random import Random

import pytest

from scheduling import Job, Machine, Problem, Weights, evaluate, solve
from tests.scheduling.samples import holds, random_problem, step, textile


def search(problem, iterations=30_000, **options):
    return solve(problem, iterations=iterations, threads=1, **options)


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_the_optimum_that_exact_proves(seed):
    problem = random_problem(seed, jobs=5, fuzzy=False, downtime=False)
    proof = solve(problem, "exact", iterations=1_000_000)
    assert proof.optimal
    found = search(problem, 200_000).evaluation.penalty
    assert found == pytest.approx(proof.evaluation.penalty, abs=1e-3)


@pytest.mark.parametrize("name", ["paper-20", "paper-30"])
def test_it_stops_at_zero_and_lets_lots_flow(name):
    result = search(textile(name), 10**9)
    assert result.evaluation.penalty == 0
    assert result.evaluation.flow_factor < 1.3
    assert result.iterations < 10**6


def test_it_leaves_the_genetic_algorithm_far_behind_on_a_busy_plant():
    assert search(textile("busy-30"), 300_000).evaluation.penalty < 250  # against 836 or more


@pytest.mark.parametrize("iterations", [0, 1, 500])
@pytest.mark.parametrize("seed", range(5))
def test_it_is_never_worse_than_a_rule(seed, iterations):
    problem = random_problem(seed, jobs=15)
    best_rule = min(solve(problem, rule).evaluation.penalty for rule in ("edd", "cr", "spt"))
    assert search(problem, iterations).evaluation.penalty <= best_rule + 1e-6


def test_it_keeps_what_an_earlier_schedule_achieved():
    problem = textile("busy-30")
    earlier = search(problem, 200_000)
    again = search(problem, 100, start_from=earlier.schedule)
    assert again.evaluation.penalty <= earlier.evaluation.penalty + 1e-6
    assert again.evaluation.penalty < search(problem, 100).evaluation.penalty


def test_it_starts_from_part_of_a_schedule():
    problem = textile("busy-30")
    earlier = search(replace(problem, jobs=problem.jobs[1:]), 200_000)
    warm = search(problem, 100, start_from=earlier.schedule)
    assert warm.evaluation.penalty < search(problem, 100).evaluation.penalty


def test_nothing_is_held_when_earliness_is_free():
    held = search(textile("paper-20")).schedule
    problem = replace(textile("paper-20"), weights=Weights(earliness=0))
    assert any(holds(held))
    assert not any(holds(search(problem).schedule))
    assert not any(holds(search(problem, start_from=held).schedule))


@pytest.mark.parametrize("margin", [0, 5])
def test_a_lot_starts_in_time_for_its_pessimistic_times_and_the_margin(margin):
    job = Job("x", (step(A=(8, 10, 14)), step(B=2)), window=(100, 110))
    result = search(Problem((Machine("A"), Machine("B")), (job,)), safety_margin=margin)
    first, last = result.evaluation.timings.values()
    assert last.end == pytest.approx((100, 100, 100))
    assert first.start == pytest.approx([98 - 14 - margin] * 3)


@pytest.mark.parametrize(("hours", "weight"), [(1e-3, 1), (1e4, 1), (1, 1e-6), (1, 1e6)])
def test_it_needs_no_tuning_for_scale(hours, weight):
    def scaled(hours, weight):
        jobs = tuple(
            Job(
                f"J{n}",
                (step(A=(1 + n % 3) * hours), step(B=(1 + n % 4) * hours)),
                weight,
                (due,) * 2,
            )
            for n in range(7)
            for due in [(6 + n * 5 % 7) * hours]
        )
        return search(Problem((Machine("A"), Machine("B")), jobs), 100_000).evaluation.penalty

    assert scaled(hours, weight) == pytest.approx(scaled(1, 1) * hours * weight, rel=1e-3)


def test_a_route_may_be_very_long():
    route = tuple(step(A=1, B=2) for _ in range(200))
    problem = Problem(
        (Machine("A"), Machine("B")), (Job("x", route), Job("y", route)), {}, Weights(makespan=1)
    )
    # It starts from 300. With both machines always busy it would be 267.
    assert search(problem, 0).evaluation.penalty == 300
    assert search(problem).evaluation.penalty < 295


def test_a_long_schedule_is_improved_as_a_whole():
    problem = random_problem(0, jobs=400, machines=8)
    first, result = search(problem, 0), solve(problem, iterations=300_000, threads=2)
    assert result.evaluation == evaluate(problem, result.schedule)
    assert result.evaluation.penalty < first.evaluation.penalty / 2


def test_many_jobs_due_at_one_moment_form_a_block_around_it():
    """With equal weights the nth shortest hours are best matched with the nth largest count of
    jobs that they put further from the due date (Kanet, 1981)."""
    hours = [Random(n).randint(1, 20) for n in range(150)]
    jobs = tuple(Job(f"J{n}", (step(A=h),), window=(2000, 2000)) for n, h in enumerate(hours))
    optimum = sum(h * ((n + 1) // 2) for n, h in enumerate(sorted(hours, reverse=True)))
    found = search(Problem((Machine("A"),), jobs, {}, Weights(earliness=1)), 500_000)
    assert optimum - 1e-6 <= found.evaluation.penalty < 1.01 * optimum
