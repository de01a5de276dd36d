"""Long problems are first solved on their bottlenecks alone."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from scheduling import Job, Machine, Problem, evaluate, solve
from scheduling.decisions import from_schedule, to_schedule
from scheduling.evaluation import penalty_of
from scheduling.kernels.rng import new_rng
from scheduling.methods.rules import due_dates, schedule_by
from scheduling.methods.search.annealer import Annealer, Subproblem
from scheduling.methods.search.bottlenecks import shadow_prices
from scheduling.methods.search.relaxation import Relaxation, relax
from scheduling.packing import pack
from tests.scheduling.samples import random_dye_house, step


def line(*hours, jobs=10):
    """Every job passes machines A, B and C, and all are due when B could just have done them."""
    route = tuple(step(**{name: time}) for name, time in zip("ABC", hours, strict=True))
    window = (0, hours[1] * jobs)
    return Problem(
        tuple(map(Machine, "ABC")), tuple(Job(f"J{n}", route, window=window) for n in range(jobs))
    )


def test_only_the_bottleneck_has_a_price():
    assert shadow_prices(pack(line(1, 10, 2))) == pytest.approx([0, 1, 0], abs=1e-3)


def test_of_many_bottlenecks_only_the_worst_is_kept():
    shop = relax(pack(line(9.9, 10, 9.9))).shop
    machines = shop.options["machine"][shop.operations["first_option"]]
    assert np.bincount(machines)[:3].tolist() == [0, 10, 0]


def test_a_shop_whose_machines_all_do_everything_has_no_relaxation():
    jobs = tuple(Job(f"J{n}", (step(A=2, B=2),) * 3) for n in range(10))
    assert relax(pack(Problem((Machine("A"), Machine("B")), jobs))) is None


def test_the_other_steps_become_waits_and_machines_of_their_own():
    relaxed = relax(pack(line(1, 10, 2))).shop
    assert (len(relaxed.operations), len(relaxed.machines)) == (20, 3 + 10)
    assert relaxed.jobs["release"] == pytest.approx(np.full((10, 3), 1.2))


@pytest.mark.parametrize("seed", range(25))
def test_expanding_keeps_the_sequences_and_loads_of_what_was_kept(seed):
    problem = random_dye_house(seed, jobs=20, machines=4)
    shop = pack(problem)
    kept = (shop.operations["batch"] >= 0) | (np.arange(len(shop.operations)) % 3 == 0)
    relaxation = Relaxation(shop, kept, shadow_prices(shop))
    start = schedule_by(relaxation.shop, due_dates)
    annealer = Annealer(Subproblem(relaxation.shop), start, new_rng(seed))
    annealer.run(1.0, 2000)
    relaxed = annealer.current()

    whole = relaxation.expand(relaxed)
    schedule = to_schedule(problem, shop, whole)
    assert evaluate(problem, schedule).penalty == pytest.approx(penalty_of(shop, whole))
    assert from_schedule(problem, shop, schedule).joins.sum() == relaxed.joins.sum()
    for machine in range(len(problem.machines)):
        options = relaxed.option[relaxed.order]
        options = options[relaxation.shop.options["machine"][options] == machine].tolist()
        assert [option for option in whole.option[whole.order] if option in options] == options


def test_a_full_plant_lets_its_one_long_job_be_late():
    """With the long job anywhere but last, many short ones would be late instead."""
    random, plant = Random(0), line(1, 4, 1, jobs=100)
    dues = random.sample(range(1, 101), 100)
    jobs = [
        replace(job, window=(0, 4 * due + 3)) for job, due in zip(plant.jobs, dues, strict=True)
    ]
    long = Job("long", (step(A=1), step(B=30), step(C=1)), window=(0, 100))
    result = solve(replace(plant, jobs=(*jobs, long)), iterations=200_000, threads=1)
    assert result.evaluation.penalty == pytest.approx(1 + 400 + 30 + 1 - 100)
