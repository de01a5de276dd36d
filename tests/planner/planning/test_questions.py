"""Why is this order at risk, when can we promise a new one, and are our times right?"""

from dataclasses import astuple

import pytest

from planner.errors import Conflict
from planner.floor import reporting
from planner.hindsight import accuracy, calibration
from planner.models import Change, Order, Run
from planner.planning.promising import promise
from planner.plans.explanation import Explanation, explain
from planner.plant_now import forecast
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    calendar,
    configure,
    local,
    machine,
    matrix,
    order,
    planned,
    product,
    publish,
    step,
)

pytestmark = pytest.mark.usefixtures("clock")


def test_an_orders_hours_are_split_by_cause():
    machine("JET-1", changeover_matrix=matrix("M", 0.5))
    machine("DRY-1", calendar=calendar("LATE", "20:00-23:00"))
    order("AHEAD", product("P", step("JET", 4)), due_in=-1)
    route = step("JET", 2, rest_hours=1), step("DRY", 1)
    order("A", product("Q", *route), release_at=local("2027-03-01 10:00"))
    assert explain(planned(), "A") == Explanation(
        release=1,
        queue=3,
        changeover=0.5,
        downtime=3.5,
        processing=3,
        rest=1,
        waits=[("JET-1", "AHEAD", 3)],
    )


def test_the_parts_add_up_to_each_orders_completion(demo):
    publish("search")
    plan = forecast()
    for reference, outcome in plan.outcomes.items():
        *parts, waits = astuple(explain(plan, reference))
        assert sum(parts) == pytest.approx(outcome.completion.likely)
        assert sum(hours for *_, hours in waits) == pytest.approx(parts[1])


def test_a_promise_gives_dates_and_their_cost_and_changes_nothing():
    configure(frozen_hours=1)
    machine("JET-1")
    knit = product("P", step("JET", 2))
    order("A", knit, due_in=2)
    order("B", knit, due_in=4)
    publish()
    published, counts = forecast(), [m.objects.count() for m in (Run, Order, Change)]

    fitted_in, rushed = promise(
        PLANNER, product("Q", step("JET", (2, 3, 5))), 100, due_until=local("2027-03-01 14:00")
    )
    assert fitted_in[:3] == tuple(local(f"2027-03-01 {hour}:00") for hour in (15, 16, 18))
    assert (fitted_in.cost_to_others, fitted_in.delayed, fitted_in.late_possibility) == (0, [], 1)
    assert local("2027-03-01 19:20") < fitted_in.p90 < local("2027-03-01 19:45")
    assert (fitted_in.late_chance, rushed.late_chance) == (1, pytest.approx(0.87, abs=0.04))
    assert rushed.likely == local("2027-03-01 14:00")
    assert rushed.cost_to_others == pytest.approx(10 / 3)
    assert [(change.order, change.hours) for change in rushed.delayed] == [("B", 3)]
    assert forecast() == published
    assert [Run.objects.count(), Order.objects.count(), Change.objects.count() - 1] == counts


def test_a_promise_needs_no_published_schedule_but_a_route():
    machine("JET-1")
    offer = promise(PLANNER, product("P", step("JET", 2)), 100).fitted_in
    assert offer.likely == local("2027-03-01 11:00")
    with pytest.raises(Conflict, match="product BARE has no route"):
        promise(PLANNER, product("BARE"), 100)


def test_enough_reports_suggest_a_triangle_that_can_be_accepted(clock):
    jet = machine("JET-1", changeover_matrix=matrix("M", 1), last_family="RED")
    knit = product("P", step("JET", (1.5, 2, 2.5)))
    for day, hours in enumerate([3, 3, 4, 4, 4, 4, 6, 6], start=1):
        assert [row.suggested for row in accuracy.review().steps] in ([], [None])
        clock(f"2027-03-0{day} 09:00")
        lot = order(f"O{day}", knit)
        reporting.start(SUPERVISOR, lot, 10, jet)
        clock(f"2027-03-0{day} {10 + hours}:00")
        reporting.finish(SUPERVISOR, lot, 10)

    (row,) = accuracy.review().steps
    assert (row.reports, row.reported, row.within_range) == (8, 4.25, 0)
    suggested = row.suggested
    assert (suggested.low < 3, suggested.high > 6) == (True, True)
    assert sum(suggested) / 3 == pytest.approx(4.25, abs=0.1)
    calibration.accept(PLANNER, knit, 10)
    (row,) = accuracy.review().steps
    assert row.planned == pytest.approx(suggested, abs=0.01)
    assert (row.within_range, row.suggested) == (1, None)


def test_time_off_is_not_counted_as_work(clock):
    dryer = machine("DRY-1", calendar=calendar("DAY", "08:00-10:00"))
    lot = order("A", product("P", step("DRY", 2)))
    reporting.start(SUPERVISOR, lot, 10, dryer)
    clock("2027-03-02 10:30")
    assert reporting.finish(SUPERVISOR, lot, 10).measured_hours == 3.5
