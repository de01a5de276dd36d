from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduling import Job, Machine, Problem, Schedule, Weights, complete, evaluate, solve
from tests.scheduling.samples import (
    examples,
    lot,
    scheduled_dye_houses,
    scheduled_problems,
    sequence,
    step,
    textile,
    triangle,
)


def only(schedule, keep):
    return Schedule({name: tuple(filter(keep, queue)) for name, queue in schedule.machines.items()})


@examples(100)
@given(scheduled_problems(), st.sets(st.tuples(st.sampled_from("wxyz"), st.integers(0, 2))))
def test_what_is_given_stays_and_the_rest_is_added(case, missing):
    problem, schedule = case
    partial = only(schedule, lambda step: step[:2] not in missing)
    whole = complete(problem, partial)
    assert only(whole, lambda step: step[:2] not in missing) == partial
    assert evaluate(problem, whole).timings.keys() == evaluate(problem, schedule).timings.keys()


@examples(100)
@given(scheduled_dye_houses(), st.randoms(use_true_random=False))
def test_loads_stay_together(case, random):
    problem, schedule = case
    loads = evaluate(*case).loads
    missing = {key for key in loads if random.random() < 0.3}
    kept = [[key for key in load.operations if key not in missing] for load in loads.values()]
    partial = only(schedule, lambda step: step[:2] not in missing)
    joins = frozenset(key for load in kept for key in load[1:])
    whole = complete(problem, replace(partial, joins=joins))
    assert only(whole, lambda step: step[:2] not in missing) == partial
    after = evaluate(problem, whole).loads
    for load in filter(None, kept):
        assert [key for key in after[load[0]].operations if key not in missing] == load


def test_a_load_outlives_its_first_operation_and_splits_where_it_overflows():
    problem = Problem((Machine("A", capacity=2),), tuple(map(lot, "wxyz")))
    assert complete(problem, sequence(A="w0 gone0 +x0 +y0 +z0")) == sequence(A="w0 x0 +y0 z0")


def test_a_new_lot_fills_a_load():
    jet = Machine("A", capacity=2, minimum=2)
    problem = Problem((jet,), (lot("x"), lot("y")), weights=Weights(underfill=5))
    assert complete(problem, sequence(A="x0")) == sequence(A="x0 +y0")


def test_an_urgent_lot_waits_rather_than_make_a_forbidden_change():
    jobs = lot("x", "white"), lot("y", "red"), lot("z", "black", window=(0, 0))
    costs = {"jet": {"black": {"white": 1000}}}
    problem = Problem((Machine("A", setup_costs="jet"),), jobs, cost_matrices=costs)
    assert complete(problem, sequence(A="x0 y0")) == sequence(A="x0 z0 y0")


def test_a_new_lot_is_not_wetted_before_the_dryer_is_free():
    job = Job("x", (replace(step(A=2), max_wait=1), step(B=1)))
    machines = Machine("A"), Machine("B", ready=triangle(10))
    problem = Problem(machines, (job,), weights=Weights(overwait=1))
    evaluation = evaluate(problem, complete(problem, Schedule({})))
    assert (evaluation.penalty, evaluation.makespan.likely) == (0, 11)


def test_what_the_problem_does_not_know_or_allow_is_ignored():
    problem = Problem((Machine("A"), Machine("B")), (Job("x", (step(A=1), step(B=1))),))
    assert complete(problem, sequence(A="gone0 x1 x0 x0 x7", C="x1")) == sequence(A="x0", B="x1")


@pytest.fixture(scope="module")
def promise():
    """Add an overdue order of some weight. Gives its completion and the others' worst delay."""
    problem = textile("busy-30")
    plan = solve(problem, iterations=100_000, threads=1)

    def with_weight(weight):
        new = replace(problem.jobs[0], id="new", weight=weight, window=(0, 0))
        larger = replace(problem, jobs=(*problem.jobs, new))
        ends = evaluate(larger, complete(larger, plan.schedule)).completions
        delays = [ends[job].mean - end.mean for job, end in plan.evaluation.completions.items()]
        return ends["new"].likely, max(delays)

    return with_weight


def test_a_light_order_delays_nobody(promise):
    assert promise(1e-6)[1] <= 1e-9


def test_a_heavy_order_jumps_the_queues(promise):
    route = textile("busy-30").jobs[0].operations
    unhindered = sum(max(time.likely for time in op.options.values()) for op in route)
    assert promise(1e6)[0] < min(1.5 * unhindered, promise(1e-6)[0])


def test_a_new_order_waits_for_its_window():
    problem = Problem((Machine("A"),), (Job("x", (step(A=2),), window=(50, 60)),))
    assert evaluate(problem, complete(problem, Schedule({}))).penalty == 0
