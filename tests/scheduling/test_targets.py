"""An operation that is fixed in time, by a target with a price."""

from dataclasses import replace

import pytest

from scheduling import (
    AIMS,
    Job,
    Machine,
    Problem,
    evaluate,
    problem_from_dict,
    problem_to_dict,
    simulate,
    solve,
)
from tests.scheduling.samples import lot, sequence, step, textile


def test_it_begins_no_sooner_and_pays_for_each_hour_later():
    jobs = lot("x", target_start=1, target_weight=7), lot("y")
    problem = Problem((Machine("A"),), jobs)
    on_time, late = (evaluate(problem, sequence(A=order)) for order in ("x0 y0", "y0 x0"))
    assert (on_time.timings["x", 0].begins, on_time.penalty) == (1, 0)
    assert [(rule.rule, rule.operations) for rule in late.broken_rules] == [("target", (("x", 0),))]
    assert late.penalty == pytest.approx(7)
    assert simulate(problem, sequence(A="y0 x0")).expected_cost == pytest.approx(7)
    assert problem_from_dict(problem_to_dict(problem)) == problem


def test_waiting_for_a_gap_between_downtimes_counts():
    problem = Problem(
        (Machine("A", downtime=((2, 10),), pauses=False),), (lot("x", target_start=1),)
    )
    assert evaluate(problem, sequence(A="x0")).penalty == pytest.approx(9)


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize(("price", "begins"), [(100, 1), (0.1, 4)])
def test_the_search_keeps_a_target_unless_missing_it_is_cheaper(aim, price, begins):
    fixed = replace(step(A=2), target_start=1, target_weight=price)
    jobs = Job("x", (fixed, step(B=1)), window=(50, 60)), lot("y", window=(0, 4), hours={"A": 4})
    result = solve(Problem((Machine("A"), Machine("B")), jobs), aim=aim, iterations=5000, threads=1)
    assert result.evaluation.timings["x", 0].begins == begins


@pytest.mark.parametrize("aim", AIMS)
def test_the_search_improves_a_busy_schedule_around_its_targets(aim):
    problem = textile("busy-30")
    first = solve(problem, "edd")

    def fixed(job):
        target = first.evaluation.timings[job.id, 1].begins
        second = replace(job.operations[1], target_start=target, target_weight=1e5)
        return replace(job, operations=(job.operations[0], second, *job.operations[2:]))

    jobs = tuple(job if place % 10 else fixed(job) for place, job in enumerate(problem.jobs))
    options = {"aim": aim, "iterations": 50_000, "threads": 1, "start_from": first.schedule}
    found = solve(replace(problem, jobs=jobs), **options).evaluation
    assert not found.broken_rules
    assert found.penalty < 0.8 * first.evaluation.penalty


def test_the_search_chooses_by_the_callers_judge():
    problem = Problem((Machine("A"),), (lot("x", window=(50, 60)),))

    def hold(schedule):
        return schedule.machines["A"][0].hold

    def chosen(judge):
        return hold(solve(problem, aim="expected", iterations=500, judge=judge).schedule)

    assert chosen(hold) < chosen(lambda schedule: -hold(schedule))
