"""With time to spare, no plan is late because of where a due window lies."""

from datetime import date

import pytest

from planner.models import Holiday, Maintenance
from planner.planning.storage import plan_of
from planner.plant_now import forecast
from tests.plants import (
    calendar,
    configure,
    edit,
    find,
    local,
    machine,
    order,
    planned,
    product,
    publish,
    step,
)

pytestmark = [
    pytest.mark.usefixtures("clock"),
    pytest.mark.parametrize("aim", ["expected", "penalty"]),
]
SUNDAY = "2027-04-18 23:59"


def due(route, until=SUNDAY, reference="A", **fields):
    return order(reference, route, due_until=local(until), **fields)


def ready_on(plan, reference="A"):
    """The likely day, of an order that must be neither late nor at risk."""
    outcome = plan.outcomes[reference]
    assert (round(outcome.late_possibility, 9), plan.is_at_risk(outcome)) == (0, False)
    return f"{plan.clock.moment(outcome.completion.likely):%a %d %b}"


@pytest.mark.parametrize("shift", ["08:00-17:00", "06:00-22:00", "00:00-23:59"])
@pytest.mark.parametrize("may_pause", [True, False])
@pytest.mark.parametrize("hours", [2, (1.5, 2, 3)])
def test_an_order_due_on_a_sunday_is_ready_on_friday(aim, shift, may_pause, hours):
    week = calendar("WEEK", shift)
    for code in ("JET-1", "DRY-1"):
        machine(code, calendar=week, may_pause=may_pause)
    due(product("P", step("JET", 6), step("DRY", hours)))
    plan = planned("search", aim=aim)
    assert ready_on(plan) == "Fri 16 Apr"
    assert plan.clock.moment(find(plan, "A").begins) > local("2027-04-14 00:00")


def test_pages_keep_the_real_window_and_the_cost_is_the_one_that_chose_the_plan(aim):
    machine("JET-1", calendar=calendar("WEEK", "08:00-17:00"))
    sunday = due(product("P", step("JET", 6)))
    for plan in (plan_of(publish("search", aim=aim)), forecast()):
        window = tuple(map(plan.clock.moment, plan.orders["A"].window))
        assert window == (sunday.due_from, sunday.due_until)
        assert plan.summary.cost(aim) < 0.5  # From Friday to the window's opening would cost 14.


def test_a_window_with_room_is_kept(aim):
    machine("JET-1", calendar=calendar("WEEK", "08:00-17:00"))
    due(product("P", step("JET", 6)), "2027-04-14 23:59")
    plan = planned("search", aim=aim)
    assert (ready_on(plan), plan.summary.penalty) == ("Wed 14 Apr", pytest.approx(0, abs=1e-6))


def test_a_holiday_before_the_weekend(aim):
    machine("JET-1", calendar=calendar("WEEK", "08:00-17:00"))
    edit(Holiday(day=date(2027, 4, 16)))
    due(product("P", step("JET", 6)))
    assert ready_on(planned("search", aim=aim)) == "Thu 15 Apr"


def test_maintenance_over_the_window(aim):
    stop = {"starts_at": local("2027-04-15 23:00"), "ends_at": local("2027-04-19 01:00")}
    edit(Maintenance(code="M", machine=machine("JET-1"), **stop))
    due(product("P", step("JET", 6)))
    assert ready_on(planned("search", aim=aim)) == "Thu 15 Apr"


@pytest.mark.parametrize("may_pause", [True, False])
@pytest.mark.parametrize("until", ["07:00", "08:30"])
def test_a_window_in_the_night_or_barely_into_the_shift(aim, until, may_pause):
    machine("JET-1", calendar=calendar("WEEK", "08:00-17:00"), may_pause=may_pause)
    configure(default_window_hours=4)
    due(product("P", step("JET", (3, 4, 6))), f"2027-04-14 {until}")
    assert ready_on(planned("search", aim=aim)) == "Tue 13 Apr"


def test_a_rest_that_puts_the_last_step_in_the_weekend(aim):
    machine("JET-1", calendar=calendar("WEEK", "08:00-17:00"))
    due(product("P", step("JET", 6, rest_hours=48)), "2027-04-20 23:59")
    assert ready_on(planned("search", aim=aim)) == "Sun 18 Apr"


def test_a_window_shorter_than_the_spread(aim):
    machine("JET-1")
    configure(default_window_hours=0)
    due(product("P", step("JET", (5, 6, 8))))
    assert ready_on(planned("search", aim=aim)) == "Sun 18 Apr"


@pytest.mark.parametrize("may_pause", [True, False])
def test_more_orders_than_friday_has_room_for(aim, may_pause):
    machine("JET-1", calendar=calendar("WEEK", "08:00-17:00"), may_pause=may_pause)
    route = product("P", step("JET", 6))
    for place, day in enumerate([14, 15, 16, 17, 18, 18, 18]):
        due(route, f"2027-04-{day} 23:59", f"{place}")
    assert planned("search", aim=aim).summary.possibly_late == 0


def test_wet_fabric_from_a_jet_that_stops_for_the_weekend(aim):
    machine("JET-1", calendar=calendar("WEEK", "06:00-14:00"))
    machine("DRY-1")
    due(product("P", step("JET", 2, max_wait_hours=2), step("DRY", 1)))
    plan = planned("search", aim=aim)
    assert (ready_on(plan), plan.broken_rules) == ("Fri 16 Apr", ())
