"""The evaluator on format 2."""

from dataclasses import replace

import pytest
from hypothesis import given

from scheduling import (
    BrokenRule,
    Cleaning,
    InfeasibleSchedule,
    Job,
    Machine,
    Problem,
    Weights,
    evaluate,
)
from tests.scheduling import reference
from tests.scheduling.samples import examples, lot, scheduled_dye_houses, sequence, step, triangle

JET = Machine("A", capacity=2)


@examples(200)
@given(scheduled_dye_houses())
def test_times_and_costs_equal_the_reference(case):
    evaluation = evaluate(*case)
    spans = {key: (timing.start, timing.end) for key, timing in evaluation.timings.items()}
    assert spans == reference.times(*case)
    assert evaluation.running_cost == pytest.approx(reference.running_cost(*case))
    assert evaluation.penalty == pytest.approx(reference.penalty(*case))
    for timing in evaluation.timings.values():
        assert timing.start.likely <= timing.begins <= timing.setup_ends <= timing.end.likely


@examples(100)
@given(scheduled_dye_houses())
def test_loads_and_broken_rules_equal_the_reference(case):
    evaluation, weights = evaluate(*case), case[0].weights
    for key, expected in reference.loads(*case).items():
        load = evaluation.loads[key]
        assert (load.machine, load.operations) == (expected.machine.id, expected.keys)
        for name in ("size", "cost", "changeover_cost", "cleaned"):
            assert getattr(load, name) == getattr(expected, name)
    for rule, amount in reference.broken_amounts(*case).items():
        cost = sum(broken.cost for broken in evaluation.broken_rules if broken.rule == rule)
        assert cost == pytest.approx(getattr(weights, rule) * amount, abs=1e-6)
    cost = sum(broken.cost for broken in evaluation.broken_rules if broken.rule == "target")
    delays = reference.hours_past_targets(*case)
    assert cost == pytest.approx(sum(weight * hours for weight, hours in delays), abs=1e-6)


def test_each_broken_rule_is_listed_with_its_operations_the_dearest_first():
    machines = replace(JET, minimum=2, setup_costs="jet", initial_family="black"), Machine("B")
    jobs = lot("x", "white", size=0.5, tie="t"), lot("y", hours={"B": 1}, tie="t")
    wet = replace(lot("z", hours={"B": 1}), max_wait=0.25)
    weights = Weights(underfill=20, overwait=4, scatter=10)
    problem = Problem(machines, (*jobs, wet), {}, weights, {"jet": {"black": {"white": 1000}}})
    assert evaluate(problem, sequence(A="x0", B="y0 z0")).broken_rules == (
        BrokenRule("changeover", (("x", 0),), 1000, families=("black", "white")),
        BrokenRule("underfill", (("x", 0),), 20, 1.5),
        BrokenRule("scatter", (("x", 0), ("y", 0)), 10, 1),
        BrokenRule("overwait", (("z", 0),), 3, 0.75),
    )


@pytest.mark.parametrize(("release", "begins", "cause"), [(0, 4, "machine"), (9, 9, "job")])
def test_a_cleaning_ahead_of_the_lot(release, begins, cause):
    cleaning = Cleaning(limit=1, time=triangle(3), soil=1)
    jet = Machine("A", downtime=((0, 1),), sets_up_ahead=True, cleaning=cleaning)
    job = replace(lot("x"), release=triangle(release))
    evaluation = evaluate(Problem((jet,), (job,)), sequence(A="x0"))
    load, timing = evaluation.loads["x", 0], evaluation.timings["x", 0]
    assert (load.cleaned, load.setup_span) == (True, (1, 4))
    assert (timing.begins, timing.setup_ends, timing.end.likely) == (begins, begins, begins + 2)
    assert evaluation.waits["x", 0].cause == cause


def test_a_lot_waits_for_the_rest_of_its_load():
    problem = Problem((JET,), (lot("x"), replace(lot("y"), release=triangle(5))))
    waits = evaluate(problem, sequence(A="x0 +y0")).waits
    assert [wait.cause for wait in waits.values()] == ["load", "job"]


@pytest.mark.parametrize(
    ("machine", "other", "words", "cause"),
    [
        (JET, lot("y"), "+x0 y0", "operation 0 of job 'x' has no load to join"),
        (JET, lot("y", "blue"), "x0 +y0", "may not share a load with operation 0 of job 'x'"),
        (JET, lot("y", batch="other"), "x0 +y0", "may not share"),
        (JET, Job("y", (step(A=1),) * 2), "x0 y0 +y1", "may not share"),
        (JET, lot("y", size=1.5), "x0 +y0", "does not fit in its load on machine 'A'"),
        (Machine("A"), lot("y"), "x0 +y0", "does not fit"),
        (JET, Job("y", lot("y").operations * 2), "x0 y0 +y1", "deadlock"),
    ],
)
def test_loads_that_cannot_be_are_refused(machine, other, words, cause):
    with pytest.raises(InfeasibleSchedule, match=cause):
        evaluate(Problem((machine,), (lot("x"), other)), sequence(A=words))
