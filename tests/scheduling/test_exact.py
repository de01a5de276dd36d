import sys
from dataclasses import replace
from itertools import permutations, product

import pytest

from scheduling import (
    Assignment,
    Job,
    Machine,
    Problem,
    Schedule,
    UnsupportedProblem,
    Weights,
    evaluate,
    solve,
)
from tests.scheduling import reference
from tests.scheduling.samples import lot, random_dye_house, random_problem, sequence, step, triangle


def exact(problem):
    return solve(problem, "exact", iterations=100_000)


def test_it_agrees_with_trying_every_sequence():
    names = "vwxyz"
    matrix = {a: {b: triangle(ord(a) * ord(b) ** 2 % 7 / 4) for b in names} for a in names}
    jobs = tuple(
        Job(name, (step(name, A=1.5 + n % 3),), weight=1 + n, window=(0, 4 + n))
        for n, name in enumerate(names)
    )
    machine = Machine("A", setups="all", initial_family="z")
    problem = Problem((machine,), jobs, {"all": matrix}, Weights(earliness=0, makespan=0.5))
    orders = (sequence(A="0 ".join(order) + "0") for order in permutations(names))
    least = min(evaluate(problem, order).penalty for order in orders)
    result = exact(problem)
    assert result.optimal
    assert (result.evaluation.penalty, result.bound) == pytest.approx((least, least))


def rivals(time):
    return Problem((Machine("A"),), tuple(Job(n, (step(A=time),), window=(9, 9)) for n in "xy"))


def test_it_waits_on_purpose():
    assert exact(rivals(2)).evaluation.penalty == pytest.approx(0.4 * 2)


@pytest.mark.parametrize("time", [(1, 2, 4), 2 / 3])
def test_it_claims_no_proof_for_times_that_its_model_only_approximates(time):
    result = exact(rivals(time))
    assert (result.bound, result.optimal) == (None, False)
    assert result.evaluation.penalty < solve(rivals(time), "edd").evaluation.penalty


def every_schedule(problem):
    for turns in set(permutations(job.id for job in problem.jobs for _ in job.operations)):
        routes = {job.id: enumerate(job.operations) for job in problem.jobs}
        steps = [(job, *next(routes[job])) for job in turns]
        for machines in product(*(operation.options for _, _, operation in steps)):
            queues = {machine: [] for machine in machines}
            for machine, (job, index, _) in zip(machines, steps, strict=True):
                queues[machine].append(Assignment(job, index))
            yield Schedule(queues)


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_trying_every_schedule_around_downtime(seed):
    problem = random_problem(seed, jobs=3, machines=2, fuzzy=False)
    shifts = tuple((down, down + 3) for down in range(4, 60, 9))
    problem = replace(
        problem,
        machines=tuple(replace(m, downtime=m.downtime or shifts) for m in problem.machines),
        jobs=tuple(
            replace(job, operations=job.operations[: 1 + n % 2], window=(0, n), earliness_weight=0)
            for n, job in enumerate(problem.jobs, start=1)
        ),
    )
    least = min(reference.penalty(problem, schedule) for schedule in every_schedule(problem))
    result = exact(problem)
    assert result.optimal
    assert (result.evaluation.penalty, result.bound) == pytest.approx((least, least))


@pytest.mark.parametrize(("pauses", "penalty"), [(True, 1), (False, 3)])
def test_a_window_in_the_night_is_missed_by_as_little_as_can_be(pauses, penalty):
    machine = Machine("A", downtime=((8, 24), (30, 1e9)), pauses=pauses)
    result = exact(Problem((machine,), (Job("x", (step(A=2),), window=(22, 23)),)))
    assert result.optimal
    assert result.evaluation.penalty == pytest.approx(penalty)


@pytest.mark.parametrize(("price", "penalty"), [(0.25, 0.25), (1000, 1.5)])
def test_it_weighs_the_cost_of_a_changeover_against_lateness(price, penalty):
    jobs = Job("x", (step("black", A=1),), window=(0, 1)), Job("y", (step("white", A=1.5),))
    costs = {"all": {"black": {"white": price}}}
    result = exact(Problem((Machine("A", setup_costs="all"),), jobs, cost_matrices=costs))
    assert (result.optimal, result.evaluation.penalty) == (True, pytest.approx(penalty))


def test_it_names_the_rules_that_it_refuses():
    rules = (
        "shared loads, minimum fill, costs of loads, cleaning, setups ahead, longest waits, ties,"
        " target starts"
    )
    with pytest.raises(UnsupportedProblem, match=f"cannot plan with {rules}; use search"):
        exact(random_dye_house(0, machines=8))


def test_it_takes_keys_of_format_2_that_change_no_penalty():
    jobs = lot("x", repeat_chance=0.1, tie="t", max_wait=1), lot("y", tie="t")
    assert exact(Problem((Machine("A", minimum=9),), jobs, correlation=0.5)).optimal


def test_it_refuses_what_would_not_fit_in_memory():
    jobs = tuple(Job(str(n), (step("red", A=1),)) for n in range(700))
    problem = Problem((Machine("A", setups="all"),), jobs, {"all": {"red": {"red": triangle(1)}}})
    with pytest.raises(UnsupportedProblem, match="too large"):
        exact(problem)


def test_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(UnsupportedProblem, match="pip install"):
        exact(rivals(2))
