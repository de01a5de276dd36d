"""`solve` with the aim "expected"."""

from dataclasses import replace

import numpy as np
import pytest

from scheduling import (
    Assignment,
    Job,
    Machine,
    Problem,
    Schedule,
    Weights,
    evaluate,
    simulate,
    solve,
)
from scheduling.decisions import from_schedule
from scheduling.methods.expected.aiming import with_room_for_delays
from scheduling.methods.expected.calibration import calibrated
from scheduling.packing import pack
from tests.scheduling import reference
from tests.scheduling.samples import lot, random_dye_house, step, textile, triangle


def aimed(problem, iterations=5000, **options):
    return solve(problem, aim="expected", iterations=iterations, threads=1, **options)


@pytest.mark.parametrize("seed", range(5))
def test_the_stated_penalty_is_the_papers_and_a_seed_repeats(seed):
    problem = random_dye_house(seed)
    result = aimed(problem)
    assert result.evaluation == evaluate(problem, result.schedule)
    assert result.evaluation.penalty == pytest.approx(reference.penalty(problem, result.schedule))
    assert aimed(problem).schedule == result.schedule


def test_a_lot_that_may_need_dyeing_again_goes_last():
    jobs = lot("risky", window=(0, 3.9), repeat_chance=0.4), lot("safe", window=(0, 4))
    problem = Problem((Machine("A"),), (jobs[0], replace(jobs[1], weight=3)))
    plain, careful = solve(problem, iterations=5000).schedule, aimed(problem).schedule
    assert [step.job for step in plain.machines["A"]] == ["risky", "safe"]
    assert [step.job for step in careful.machines["A"]] == ["safe", "risky"]
    assert simulate(problem, careful).expected_cost < simulate(problem, plain).expected_cost / 2


def test_polishing_asks_for_room_where_a_repeat_ahead_would_delay_a_job():
    jobs = (
        lot("risky", window=(0, 30), hours={"A": 10}, repeat_chance=0.3),
        lot("behind", window=(25, 30), hours={"A": 1}),
        lot("apart", window=(0, 30), hours={"B": 1}),
    )
    problem = Problem((Machine("A"), Machine("B")), jobs)
    queues = {"A": ("risky", "behind"), "B": ("apart",)}
    schedule = Schedule({m: tuple(Assignment(job, 0) for job in q) for m, q in queues.items()})
    shop, simulated = pack(problem), simulate(problem, schedule).completions.T
    roomy = with_room_for_delays(shop, from_schedule(problem, shop, schedule), simulated)
    assert roomy.jobs["closes"].tolist() == [20, 25, 30]  # A window never closes before it opens.


@pytest.fixture(scope="module")
def relaxed():
    """Four orders with weeks to spare, of which JET is the bottleneck."""
    route = step(PREP=(1, 1, 2)), step(JET=(7, 8, 12)), step(DRY=(1, 2, 3))
    jobs = tuple(Job(name, route, window=(300, 400)) for name in "wxyz")
    problem = Problem(tuple(map(Machine, ("PREP", "JET", "DRY"))), jobs)
    return problem, aimed(problem)


def test_the_bottleneck_is_not_idled_and_orders_end_as_their_windows_open(relaxed):
    problem, result = relaxed
    assert max(result.evaluation.timings[job, 1].end.likely for job in "wxyz") == 1 + 4 * 8
    simulation = simulate(problem, result.schedule)
    assert simulation.expected_cost == pytest.approx(0, abs=1e-6)
    assert min(odds.p90 for odds in simulation.jobs.values()) < 310


def test_lots_start_in_time_for_the_bottleneck_even_on_a_slow_day(relaxed):
    _, result = relaxed
    assert [step.hold for step in result.schedule.machines["PREP"]] == [0, 9 - 2, 17 - 2, 25 - 2]


@pytest.mark.parametrize("seed", range(4))
def test_a_machine_does_not_wait_for_a_late_lot_while_others_are_ready(seed):
    releases = {"w": 48, "x": 24, "y": 0, "z": 0}
    terms = {"window": (0, 200), "hours": {"A": (5, 6, 8)}, "costs": {"A": 5}}
    jobs = tuple(
        replace(lot(name, batch=str(release), **terms), release=triangle(release))
        for name, release in releases.items()
    )
    timings = aimed(Problem((Machine("A", capacity=2),), jobs), seed=seed).evaluation.timings
    assert {name: timings[name, 0].start.likely for name in releases} == releases


def test_a_hold_that_keeps_a_wait_short_stays():
    job = Job("x", (replace(step(A=(4, 5, 7)), max_wait=1), step(B=1)))
    machines = Machine("A"), Machine("B", ready=triangle(20))
    assert aimed(Problem(machines, (job,), weights=Weights(overwait=1))).evaluation.penalty < 1e-6


def test_it_reports_progress_and_can_be_stopped():
    reports = []
    options = {"on_progress": reports.append, "should_stop": lambda: len(reports) >= 2}
    result = aimed(textile("busy-30"), None, seconds=3600, **options)
    assert result.iterations == reports[-1].iterations >= reports[1].iterations
    assert (reports[-1].penalty, reports[-1].fraction) == (result.evaluation.penalty, 1)


def test_other_methods_ignore_the_aim():
    problem = textile("busy-30")
    assert solve(problem, "edd", aim="expected").schedule == solve(problem, "edd").schedule


@pytest.mark.parametrize(
    ("chain", "repeat_chance", "expected"),
    [(1, 0, (6, 8, 13)), (1000, 0, (8, 8, 11)), (1000, 0.1, (8, 8, 13.7))],
)
def test_a_calibrated_triangle_keeps_its_mode_and_has_the_real_mean(chain, repeat_chance, expected):
    job = lot("x", hours={"A": (6, 8, 13)}, repeat_chance=repeat_chance)
    shop = calibrated(pack(Problem((Machine("A"),), (job,))), chain)
    assert shop.options["time"][0] == pytest.approx(np.array(expected))


def test_a_calibrated_time_still_fits_in_a_shift():
    machine = Machine("A", downtime=((8, 24), (32, 48)), pauses=False)
    shop = calibrated(pack(Problem((machine,), (lot("x", hours={"A": 7}, repeat_chance=0.3),))), 9)
    assert shop.options["time"].max() <= 8
