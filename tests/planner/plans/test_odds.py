"""The simulation itself, on the entered times. `test_allowance` has what is added to them."""

import pytest

from planner.demo.loading import load_demo
from planner.floor import reporting
from planner.orders import lots
from planner.planning.forecast import freeze_published, published_plan
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.simulation import Replay, with_odds, with_samples
from planner.plant_now import forecast
from scheduling import simulate, solve
from tests.plants import (
    SUPERVISOR,
    calendar,
    configure,
    machine,
    matrix,
    order,
    planned,
    product,
    publish,
    shade,
    step,
)

pytestmark = pytest.mark.usefixtures("clock")


def as_entered(plan):
    return with_odds(plan, build_snapshot().problem)


def chance(plan, reference="A"):
    return as_entered(plan).outcomes[reference].late_chance


def test_the_odds_are_those_of_simulating_the_runs_own_files():
    configure(correlation=0.3)
    shifts = calendar("DAY", "06:00-22:00")
    machine("JET-1", changeover_matrix=matrix("M", (1, 2, 4)), calendar=shifts, may_pause=False)
    machine("DRY-1", calendar=shifts)
    knit = product("P", step("JET", (3, 4, 8), repeat_percent=10), step("DRY", (1, 2, 4)))
    for place in range(6):
        order(f"{place}", knit, due_in=8 + 13 * place, shade=shade(f"S{place}"))
    snapshot = build_snapshot()
    schedule = solve(snapshot.problem, "edd").schedule
    expected, plan = simulate(snapshot.problem, schedule, 20_000), snapshot.plan(schedule)

    assert any(0.1 < odds.late_chance < 0.9 for odds in expected.jobs.values())
    for reference, odds in expected.jobs.items():
        assert chance(plan, reference) == pytest.approx(odds.late_chance, abs=0.05)
    assert as_entered(plan).summary.expected_cost == pytest.approx(expected.expected_cost, rel=0.1)
    assert plan == snapshot.plan(schedule)


def test_independent_delays_mostly_cancel_so_the_chance_is_below_the_possibility():
    machine("JET-1")
    order("A", product("P", *(step("JET", (1, 2, 3)) for _ in range(9))), due_in=21)
    plan = as_entered(planned())
    outcome = plan.outcomes["A"]
    assert (outcome.late_chance < 0.03, outcome.late_possibility > 0.2) == (True, True)
    assert outcome.ready.p50 == pytest.approx(18, abs=0.2)
    assert plan.summary.at_risk == 0


def test_frozen_steps_have_the_odds_that_they_had_when_planned():
    configure(frozen_hours=100)
    machine("JET-1")
    order("A", product("P", *(step("JET", (1, 2, 3)) for _ in range(9))), due_in=19)
    publish()
    assert all(step.frozen for step in planned().steps)
    assert chance(planned()) == chance(forecast()) == pytest.approx(0.21, abs=0.04)
    assert planned().outcomes == forecast().outcomes


def test_a_running_step_may_be_slow_or_repeated_and_holds_up_the_next_lot(clock):
    jet = machine("JET-1")
    running = order("A", product("P", step("JET", 4, repeat_percent=25)), due_in=7)
    order("B", product("Q", step("JET", 1)), due_in=8.5)
    publish()
    reporting.start(SUPERVISOR, running, 10, jet)
    clock("2027-03-01 12:00")
    assert chance(forecast(), "A") == chance(forecast(), "B") == pytest.approx(0.25, abs=0.04)
    assert as_entered(forecast()).outcomes["A"].ready == pytest.approx((1, 1, 5))


@pytest.mark.parametrize(("may_pause", "late"), [(True, 0.5), (False, 0.0)])
def test_a_running_step_that_misses_the_end_of_the_week_ends_after_it(clock, may_pause, late):
    clock("2027-03-05 13:00")
    jet = machine("JET-1", calendar=calendar("DAY", "09:00-17:00"), may_pause=may_pause)
    running = order("A", product("P", step("JET", (3, 4, 5))), due_in=24)
    reporting.start(SUPERVISOR, running, 10, jet)
    assert chance(planned()) == pytest.approx(late, abs=0.05)


def test_an_order_is_as_late_as_its_last_lot():
    for code in ("JET-1", "JET-2"):
        machine(code)
    lots.split(
        SUPERVISOR, order("A", product("P", step("JET", (3, 4, 5), rest_hours=2)), due_in=6), 50
    )
    assert chance(planned()) == pytest.approx(0.75, abs=0.05)


def test_a_stored_plan_without_odds_gets_those_of_its_entered_times(clock):
    load_demo()
    snapshot, schedule = freeze_published(build_snapshot(), published_plan())
    plain, (_, timed) = snapshot.plan(schedule, simulated=False), snapshot.evaluate(schedule)
    replay = Replay(snapshot.problem, snapshot.metadata.settled, timed)
    simulated = with_samples(plain, replay, plain.orders.get)
    assert any(step.frozen for step in plain.steps)
    assert with_odds(plain, snapshot.problem).outcomes == simulated.outcomes != plain.outcomes
