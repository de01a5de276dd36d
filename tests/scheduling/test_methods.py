"""What every method promises, and the figures of the paper's own."""

import threading

import pytest

from scheduling import METHODS, GeneticSettings, Machine, Problem, Schedule, evaluate, solve
from tests.scheduling import reference
from tests.scheduling.samples import holds, lot, random_dye_house, random_problem, textile

RULE_PENALTIES = {
    "paper-20": {"edd": 1698.8, "cr": 1452.3, "spt": 2242.0},
    "paper-30": {"edd": 3206.9, "cr": 2889.7, "spt": 4762.4},
    "busy-30": {"edd": 1150.6, "cr": 1942.6, "spt": 1245.5},
}
every_method = pytest.mark.parametrize("method", METHODS)
iterating_methods = pytest.mark.parametrize("method", ["search", "ga", "montecarlo", "exact"])


@every_method
@pytest.mark.parametrize("seed", range(5))
def test_the_stated_penalty_is_true(method, seed):
    problem = random_problem(seed)
    result = solve(problem, method, iterations=200)
    assert result.method == method
    assert result.evaluation == evaluate(problem, result.schedule)
    assert result.evaluation.penalty == pytest.approx(reference.penalty(problem, result.schedule))


@pytest.mark.parametrize("method", [method for method in METHODS if method != "exact"])
@pytest.mark.parametrize("seed", range(3))
def test_the_stated_penalty_of_a_dye_house_is_true(method, seed):
    problem = random_dye_house(seed)
    result = solve(problem, method, iterations=200)
    assert result.evaluation == evaluate(problem, result.schedule)
    assert result.evaluation.penalty == pytest.approx(reference.penalty(problem, result.schedule))
    assert method == "search" or not result.schedule.joins


def test_a_high_cost_keeps_operations_of_their_own_batch_in_one_load():
    jobs = lot("x", window=(0, 2), costs={"A": 1e4}), lot("y", not_before=50, costs={"A": 1e4})
    result = solve(Problem((Machine("A", capacity=2),), jobs), iterations=2000)
    assert result.evaluation.penalty == pytest.approx(1e4 + 50)


@every_method
def test_no_jobs(method):
    result = solve(Problem((), ()), method)
    assert (result.schedule, result.evaluation.penalty) == (Schedule({}), 0)


@every_method
def test_no_time_still_gives_a_schedule(method):
    problem = random_problem(1)
    assert len(solve(problem, method, seconds=0).evaluation.completions) == len(problem.jobs)


@iterating_methods
def test_a_seed_repeats_its_schedule(method):
    problem = random_problem(3, jobs=10, downtime=False)
    iterations = 20_000 if method == "search" else 50
    first, second = (solve(problem, method, seed=7, iterations=iterations, threads=2) for _ in "12")
    assert first.schedule == second.schedule


@pytest.mark.parametrize("method", ["search", "ga", "montecarlo"])
def test_seeds_differ(method):
    problem = textile("busy-30")
    one, other = (
        solve(problem, method, seed=seed, iterations=2000 if method == "search" else 20)
        for seed in (1, -1)
    )
    assert one.schedule != other.schedule


@iterating_methods
def test_callbacks_run_in_the_callers_thread_and_can_stop_it(method):
    reports, threads = [], set()

    def on_progress(progress):
        reports.append(progress)
        threads.add(threading.current_thread())

    def should_stop():
        threads.add(threading.current_thread())
        return len(reports) >= 3

    result = solve(
        textile("busy-30"), method, seconds=3600, on_progress=on_progress, should_stop=should_stop
    )
    assert threads == {threading.current_thread()}
    assert result.evaluation.penalty <= reports[2].penalty + 1e-6
    assert (reports[-1].penalty, reports[-1].fraction) == (result.evaluation.penalty, 1)


@iterating_methods
def test_an_error_in_a_callback_leaves_no_thread_behind(method):
    answers, before = iter([False, False]), set(threading.enumerate())
    with pytest.raises(StopIteration):
        solve(textile("busy-30"), method, seconds=3600, should_stop=lambda: next(answers))
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("name", RULE_PENALTIES)
def test_the_rules_give_the_known_values(name):
    for rule, penalty in RULE_PENALTIES[name].items():
        assert solve(textile(name), rule).evaluation.penalty == pytest.approx(penalty, abs=0.05)


@pytest.mark.parametrize("name", ["paper-20", "paper-30"])
def test_the_genetic_algorithm_saves_30_percent_as_in_the_paper(name):
    genetic, random = solve(textile(name), "ga"), solve(textile(name), "montecarlo")
    rivals = [*RULE_PENALTIES[name].values(), random.evaluation.penalty]
    assert genetic.evaluation.penalty <= 0.7 * min(rivals)
    assert genetic.iterations == random.iterations == 2000
    assert not any(holds(genetic.schedule))


def test_without_crossover_or_mutation_nothing_evolves():
    def penalty(generations, **rates):
        settings = GeneticSettings(population=11, generations=generations, **rates)
        result = solve(textile("busy-30"), "ga", genetic=settings)
        assert result.iterations == generations
        return result.evaluation.penalty

    still = {"crossover_rate": 0, "mutation_rate": 0}
    assert penalty(1, **still) == penalty(50, **still) > penalty(50)


@pytest.mark.parametrize(
    "wrong", [{"population": 1}, {"generations": 2.5}, {"mutation_rate": 1.1}, {"elitism_rate": -1}]
)
def test_genetic_settings_check_themselves(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        GeneticSettings(**wrong)


@pytest.mark.parametrize(
    "wrong",
    [
        {"method": "tabu"},
        {"aim": "luck"},
        {"seconds": float("nan")},
        {"threads": 0},
        {"safety_margin": -1},
    ],
)
def test_wrong_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        solve(Problem((), ()), **wrong)
