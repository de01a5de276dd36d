import sys
from itertools import permutations

import pytest

from scheduling import Job, Machine, Problem, UnsupportedProblem, Weights, evaluate, solve
from tests.scheduling.samples import sequence, step, triangle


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


def test_it_refuses_downtime():
    problem = Problem((Machine("A", downtime=((1, 2),)),), rivals(2).jobs)
    with pytest.raises(UnsupportedProblem, match="downtime"):
        exact(problem)


def test_it_refuses_what_would_not_fit_in_memory():
    jobs = tuple(Job(str(n), (step("red", A=1),)) for n in range(700))
    problem = Problem((Machine("A", setups="all"),), jobs, {"all": {"red": {"red": triangle(1)}}})
    with pytest.raises(UnsupportedProblem, match="too large"):
        exact(problem)


def test_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(UnsupportedProblem, match="pip install"):
        exact(rivals(2))
