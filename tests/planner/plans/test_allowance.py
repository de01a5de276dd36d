"""Odds are not falsely certain, and become the floor's own as its reports come in."""

from datetime import timedelta
from itertools import count

import pytest

from planner.floor import reporting
from planner.planning.promising import promise
from planner.plant_now import forecast
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    calendar,
    local,
    machine,
    order,
    planned,
    product,
    publish,
    step,
)

pytestmark = pytest.mark.usefixtures("clock")


@pytest.fixture
def jet(clock):
    return machine("JET-1")


@pytest.fixture
def report(jet, time_machine):
    """`report(product, hours)` runs one order for each of the hours."""
    numbers = count()

    def run(route, hours, **fields):
        for each in hours:
            dyed = order(f"O{next(numbers)}", route, **fields)
            reporting.start(SUPERVISOR, dyed, 10, jet)
            time_machine.shift(timedelta(hours=each))
            reporting.finish(SUPERVISOR, dyed, 10)

    return run


def promised(route):
    """The hours that hold 9 times in 10, beyond the likely ones."""
    offer = promise(PLANNER, route, 100).fitted_in
    return (offer.p90 - offer.likely) / timedelta(hours=1)


def test_a_lone_likely_time_gets_a_spread_that_leans_right(jet):
    order("A", product("P", step("JET", 10)), due_in=10.5)
    outcome = planned().outcomes["A"]
    assert (outcome.completion, outcome.late_possibility) == ((10, 10, 10), 0)
    assert outcome.ready == pytest.approx((9.9, 11.7, 14.6), abs=0.2)
    assert outcome.late_chance == pytest.approx(0.75, abs=0.04)


@pytest.mark.parametrize("hours", [2, (1.8, 2, 2.4)])
def test_the_error_that_times_share_does_not_cancel_along_a_route(jet, hours):
    assert 0.25 * 40 < promised(product("P", *(step("JET", hours) for _ in range(20)))) < 0.4 * 40


def test_the_allowance_fades_for_the_steps_whose_reports_bear_their_times_out(report):
    knit, other = (product(code, step("JET", 10)) for code in "PQ")
    margins = [promised(knit)]
    for _ in range(3):
        report(knit, [9.8, 10, 10.2] * 4)
        margins.append(promised(knit))
    assert margins == sorted(margins, reverse=True)
    assert margins[-1] < 1 < 4 < margins[0] == promised(other)


def test_reports_of_slow_work_keep_the_date_late_before_anybody_accepts_them(report):
    knit = product("P", step("JET", (9, 10, 11)))
    report(knit, [13, 14, 15] * 10)
    assert 4 < promised(knit) < 5.5


def test_orders_with_their_own_hours_are_set_against_those(report):
    knit = product("P", step("JET", 10))
    report(knit, [3] * 30, own_steps=[{"step": 10, "hours": [3, 3, 3]}])
    assert promised(knit) < 0.8


def test_steps_that_were_tapped_through_say_nothing(report):
    knit = product("P", step("JET", 10))
    before = promised(knit)
    report(knit, [1 / 60] * 12)
    assert promised(knit) == before


@pytest.mark.parametrize("now", ["12:00", "18:59", "19:30"])
def test_a_running_step_is_no_more_certain(jet, clock, now):
    running = order("A", product("P", step("JET", 10)), due_in=12)
    publish()
    reporting.start(SUPERVISOR, running, 10, jet)
    clock(f"2027-03-01 {now}")
    assert 0.2 < forecast().outcomes["A"].late_chance < 0.7


@pytest.mark.parametrize("is_running", [False, True])
def test_a_step_that_fills_its_shift_is_not_put_off_for_ever(is_running):
    jet = machine("JET-1", calendar=calendar("DAY", "09:00-17:00"), may_pause=False)
    full = order("A", product("P", step("JET", 7.5)), due_in=9)
    if is_running:
        reporting.start(SUPERVISOR, full, 10, jet)
    outcome = planned().outcomes["A"]
    assert (7.5 < outcome.ready.p90 <= 8, outcome.late_chance) == (True, 0)


def test_the_search_leaves_room_for_the_spread_that_the_odds_assume():
    week = calendar("WEEK", "06:00-22:00")
    for code in ("JET-1", "DRY-1", "FIN-1"):
        machine(code, calendar=week)
    route = product("P", step("JET", 4), step("DRY", 2), step("FIN", 2))
    for reference, day in (("FRIDAY", 16), ("SUNDAY", 18)):
        order(reference, route, due_until=local(f"2027-04-{day} 23:59"))
    assert planned("search").summary.expected_late_orders < 0.1
