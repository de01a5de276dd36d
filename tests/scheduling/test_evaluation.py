import csv
from statistics import fmean

import pytest
from hypothesis import given

from scheduling import (
    Assignment,
    InfeasibleSchedule,
    Job,
    Machine,
    Operation,
    Problem,
    ProblemError,
    Schedule,
    Triangle,
    Wait,
    Weights,
    assess,
    evaluate,
    job_penalty,
)
from tests.scheduling import reference
from tests.scheduling.samples import (
    DATA,
    examples,
    intervals,
    scheduled_problems,
    sequence,
    step,
    triangle,
    triangles,
)


@pytest.mark.parametrize(("jobs", "late", "mean"), [(20, 1, 0.0023), (30, 5, 0.1407)])
def test_the_papers_completions(jobs, late, mean):
    possibilities = []
    for row in csv.DictReader((DATA / f"completions-{jobs}.csv").read_text().splitlines()):
        row = {key: float(value) for key, value in row.items()}
        completion = Triangle(row["low"], row["likely"], row["high"])
        found = assess(completion, (row["window_start"], row["window_end"]))
        assert found == pytest.approx([row[field] for field in found._fields], abs=1e-4)
        possibilities.append(found.late_possibility)
    assert len(possibilities) == jobs
    assert sum(possibility > 0 for possibility in possibilities) == late
    assert fmean(possibilities) == pytest.approx(mean, abs=1e-4)


@examples(300)
@given(triangles, intervals)
def test_closed_forms_equal_integration(completion, window):
    assert assess(completion, window) == pytest.approx(reference.assessment(completion, window))


@examples(200)
@given(scheduled_problems())
def test_times_and_penalty_equal_the_reference(case):
    evaluation = evaluate(*case)
    spans = {key: (timing.start, timing.end) for key, timing in evaluation.timings.items()}
    assert spans == reference.times(*case)
    assert evaluation.penalty == pytest.approx(reference.penalty(*case))
    for timing in evaluation.timings.values():
        assert timing.start.likely <= timing.begins <= timing.setup_ends <= timing.end.likely


@pytest.mark.parametrize(
    ("pauses", "hold", "begins", "setup_ends", "end"),
    [
        (True, 0, 0, 2, 7),
        (True, 3, 3, 6, 10),
        (True, 4, 5, 7, 11),
        (False, 0, 5, 7, 11),
        (False, 7, 7, 9, 13),
        (False, 7.5, 24, 26, 30),
    ],
)
def test_work_around_a_break_and_a_night(pauses, hold, begins, setup_ends, end):
    downtime = ((13, 20), (4, 5), (18, 24))
    jet = Machine("A", setups="jet", initial_family="black", downtime=downtime, pauses=pauses)
    matrices = {"jet": {"black": {"white": triangle(2)}}}
    problem = Problem((jet,), (Job("x", (step("white", A=4),)),), matrices)
    timing = evaluate(problem, Schedule({"A": (Assignment("x", 0, hold),)})).timings["x", 0]
    assert timing == ("A", triangle(hold), triangle(end), triangle(2), begins, setup_ends)


TWO_WAYS = Problem(
    (Machine("A"), Machine("B")),
    (
        Job("x", (step(A=1), step(B=(1, 2, 3))), window=(0, 7)),
        Job("y", (step(B=5), step(A=1))),
    ),
)


def test_summary_figures():
    evaluation = evaluate(TWO_WAYS, sequence(A="x0 y1", B="y0 x1"))
    assert evaluation.completions == {"x": (6, 7, 8), "y": (6, 6, 6)}
    assert evaluation.makespan == (6, 7, 8)
    assert evaluation.flow_factor == pytest.approx((7 + 6) / (3 + 6))
    assert (evaluation.possibly_late_jobs, evaluation.mean_late_possibility) == (1, 0.5)


@pytest.mark.parametrize(
    ("release", "ready", "hold", "not_before", "cause"),
    [
        (4, 4, 4, 4, "job"),
        (3, 4, 4, 4, "machine"),
        (3, 2, 4, 0, "hold"),
        (3, 2, 0, 4, "hold"),
    ],
)
def test_a_wait_names_what_set_the_start(release, ready, hold, not_before, cause):
    first = Operation({"A": triangle(1)}, not_before=not_before, wait_after=2)
    job = Job("x", (first, step(A=1)), release=Triangle(0, release, 9))
    problem = Problem((Machine("A", ready=triangle(ready)),), (job,))
    waits = evaluate(problem, Schedule({"A": (Assignment("x", 0, hold), Assignment("x", 1))})).waits
    assert waits == {("x", 0): Wait(release, ready, cause), ("x", 1): Wait(7, 5, "job")}


@pytest.mark.parametrize(
    ("window", "penalty"), [((0, 7), 2 * 5 * 3), ((14, 20), 2 * 0.5 * 4), (None, 0)]
)
def test_the_penalty_of_a_job_needs_no_route(window, penalty):
    job = Job("x", (), weight=2, window=window, tardiness_weight=5)
    assert job_penalty(job, Triangle(9, 10, 11), Weights(earliness=0.5)) == penalty


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (sequence(A="y1 x0", B="x1 y0"), "deadlock"),
        (sequence(A="x0", B="y0 x1"), "operation 1 of job 'y' is missing"),
        (sequence(A="x0 y1 x0", B="y0 x1"), "operation 0 of job 'x' appears twice"),
        (sequence(A="x0 y1 x1", B="y0"), "operation 1 of job 'x' cannot run on machine 'A'"),
        (sequence(A="x0 y1 z0", B="y0 x1"), "has no operation 0 of job 'z'"),
    ],
)
def test_infeasible_schedules_are_refused(schedule, cause):
    with pytest.raises(InfeasibleSchedule, match=cause):
        evaluate(TWO_WAYS, schedule)


@pytest.mark.parametrize("route", [(), (Operation({}),), (step(Z=1),)])
def test_an_unchecked_problem_cannot_reach_a_kernel(route):
    with pytest.raises(ProblemError, match="machine"):
        evaluate(Problem((Machine("A"),), (Job("x", route),)), Schedule({}))
