"""The search with shared loads, ties and limited waits."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

import pytest

from scheduling import (
    Assignment,
    InfeasibleSchedule,
    Job,
    Machine,
    Problem,
    Schedule,
    Weights,
    evaluate,
    solve,
)
from tests.scheduling.samples import lot, random_dye_house, sequence, step


def search(problem, iterations=20_000, **options):
    return solve(problem, iterations=iterations, threads=1, **options)


def tiny_dye_house(seed):
    """Five operations that may share two machines. No hold can lower its penalty."""
    problem = random_dye_house(seed, jobs=12, machines=2)
    routes = sorted(problem.jobs, key=lambda job: -len(job.operations))[:4]
    jobs = [
        replace(
            job,
            operations=tuple(replace(op, batch="a", family=f) for op in job.operations[:length]),
            window=(0, 6),
        )
        for job, length, f in zip(routes, (2, 1, 1, 1), ("red", "red", "red", "white"), strict=True)
    ]
    machines = tuple(replace(machine, capacity=5) for machine in problem.machines)
    weights = replace(problem.weights, overwait=0)
    return replace(problem, jobs=tuple(jobs), machines=machines, weights=weights)


def every_schedule(problem):
    operations = {(job.id, n): op for job in problem.jobs for n, op in enumerate(job.operations)}
    names = [machine.id for machine in problem.machines]
    for chosen in product(*(op.options for op in operations.values())):
        groups = [[k for k, m in zip(operations, chosen, strict=True) if m == n] for n in names]
        for queues in product(*map(permutations, groups)):
            machines = {
                n: tuple(Assignment(*k) for k in q) for n, q in zip(names, queues, strict=True)
            }
            may_join = [
                b
                for queue in queues
                for a, b in pairwise(queue)
                if a[0] < b[0] and operations[a].family == operations[b].family
            ]
            for count in range(len(may_join) + 1):
                for joins in combinations(may_join, count):
                    yield Schedule(machines, frozenset(joins))


def optimum(problem):
    penalties = []
    for schedule in every_schedule(problem):
        with suppress(InfeasibleSchedule):
            penalties.append(evaluate(problem, schedule).penalty)
    return min(penalties)


def test_it_finds_the_optimum_of_tiny_problems_with_shared_loads():
    sharing = 0
    for problem in map(tiny_dye_house, range(10)):
        result = search(problem)
        assert result.evaluation.penalty == pytest.approx(optimum(problem))
        sharing += bool(result.schedule.joins)
    assert sharing >= 5


def test_lots_share_the_machine_that_they_fill():
    machines = (Machine("A", capacity=100, minimum=60), Machine("B", capacity=300, minimum=200))
    lots = tuple(
        lot(name, size=size, hours={"A": 2, "B": 2})
        for name, size in zip("wxyz", (40, 50, 90, 80), strict=True)
    )
    problem = Problem(machines, lots, weights=Weights(makespan=1, underfill=20))
    assert search(problem).evaluation.penalty == 2


def test_a_tie_keeps_to_one_machine_if_that_is_cheaper():
    def penalty(scatter):
        lots = tuple(lot(name, tie="t", hours={"A": 2, "B": 2}) for name in "wxyz")
        weights = Weights(makespan=1, scatter=scatter)
        return search(Problem((Machine("A"), Machine("B")), lots, {}, weights)).evaluation.penalty

    assert (penalty(scatter=40), penalty(scatter=1)) == (8, 4 + 1)


def test_early_steps_are_held_to_keep_waits_short():
    route = (replace(step(A=2), max_wait=1), replace(step(B=3), max_wait=0), step(C=1))
    machines = (Machine("A"), Machine("B"), Machine("C", downtime=((0, 30),)))
    problem = Problem(machines, (Job("x", route),), weights=Weights(makespan=1, overwait=5))
    evaluation = search(problem, 500).evaluation
    assert evaluation.penalty == pytest.approx(31)
    assert evaluation.timings["x", 0].end.likely >= 26 - 1e-6


def test_a_wait_stays_too_long_where_a_hold_would_cost_more():
    wet = Job("x", (replace(step(A=5), max_wait=0), step(B=1)), window=(0, 9))
    later = Job("y", (replace(step(A=5), not_before=5),), weight=10, window=(0, 10))
    machines = (Machine("A"), Machine("B", downtime=((0, 8),)))
    problem = Problem(machines, (wet, later), weights=Weights(overwait=0.1))
    assert search(problem).evaluation.penalty == pytest.approx(0.3)


def test_an_earlier_schedule_keeps_its_loads():
    problem = Problem(
        (Machine("A", capacity=2),), tuple(lot(name, window=(0, 2)) for name in "wxyz")
    )
    earlier = sequence(A="z0 +x0 y0 +w0")
    again = search(problem, 0, start_from=earlier).schedule
    loads = [{a.job for a in again.machines["A"][n : n + 2]} for n in (0, 2)]
    assert (loads, len(again.joins)) == ([{"x", "z"}, {"w", "y"}], 2)
