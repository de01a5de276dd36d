from datetime import timedelta
from itertools import count

import pytest

from planner.floor import reporting, undoing
from planner.hindsight import accuracy, calibration
from planner.models import Plant, RouteStep, SharedRoute, StepShade
from planner.orders import lot_routes, lots
from planner.orders.route_changes import lots_behind
from planner.plans.keys import StepKey
from planner.plant import master_data
from tests.frontend.schedules import text_of
from tests.plants import PLANNER, SUPERVISOR, machine, order, product, shade, step


@pytest.fixture
def jet(clock):
    return machine("JET-1", max_load_kg=500, may_share=True)


@pytest.fixture
def dye(jet, time_machine):
    """`dye(hours, *products)` runs a new order of each product in one load, and returns them."""
    numbers = count()

    def run(hours, *products, **fields):
        orders = [order(f"O{next(numbers)}", each, **fields) for each in products]
        steps = [StepKey(each.reference, 10) for each in orders]
        reporting.start_load(SUPERVISOR, steps, jet)
        time_machine.shift(timedelta(hours=hours))
        reporting.finish_load(SUPERVISOR, steps)
        return orders

    return run


def test_a_forgotten_tap_does_not_stretch_the_suggestion(dye):
    knit = product("P", step("JET", 2))
    for hours in [3] * 7 + [20]:
        dye(hours, knit)
    assert accuracy.review().steps[0].suggested == pytest.approx((3, 3, 3))


def test_reports_count_at_once_whichever_day_they_are_about(dye, jet, time_machine):
    def reported():
        (row,) = accuracy.review().steps
        return row.reports, row.reported

    knit = product("P", step("JET", 2))
    dye(2, knit)
    (second,) = dye(3, knit)
    time_machine.shift(timedelta(days=2))
    assert reported() == (2, 2.5)
    undoing.undo(PLANNER, second.reports.get(kind="finish"))
    assert reported() == (1, 2)
    time_machine.shift(timedelta(minutes=1))
    reporting.finish(SUPERVISOR, second, 10, at=second.reports.first().at + timedelta(hours=4))
    assert reported() == (2, 3)
    dye(3, knit)
    assert reported() == (3, 3)
    time_machine.shift(timedelta(days=120))
    assert reported() == (1, 3)


def test_products_on_a_shared_route_teach_its_times_together(dye):
    shared, dyeing = SharedRoute(code="KNIT"), step("JET", 2, number=10)
    master_data.save_shared_route(PLANNER, shared, [dyeing])
    products = [product(code, shared_route=shared) for code in "PQ"]
    for each in products * 4:
        dye(3, each)
    (row,) = accuracy.review().steps
    assert (row.subject.owner, row.products, row.reports) == (shared, products, 8)
    calibration.accept(PLANNER, products[1], 10)
    assert RouteStep.objects.get().fixed_likely == 3


def test_a_shade_with_its_own_times_teaches_only_those(dye):
    navy = shade("NAVY")
    knit = product("P", step("JET", 2, by_shade={"NAVY": 4}))
    for _lot in range(8):
        dye(5, knit, shade=navy)
    dye(2, knit)
    assert [(r.subject.shade, r.reports) for r in accuracy.review().steps] == [
        ("", 1),
        ("NAVY", 8),
    ]
    calibration.accept(PLANNER, knit, 10, "NAVY")
    assert (RouteStep.objects.get().fixed_likely, StepShade.objects.get().fixed_likely) == (2, 5)


def test_a_shared_load_is_one_report_on_its_slowest_step(dye):
    quick, slow = product("QUICK", step("JET", 2)), product("SLOW", step("JET", 4))
    dye(5, quick, slow, slow)
    (row,) = accuracy.review().steps
    assert (row.products, row.reports, row.reported, row.planned.likely) == ([slow], 1, 5, 4)


def test_an_order_with_its_own_hours_teaches_no_times(dye):
    dye(9, product("P", step("JET", 2)), own_steps=[{"step": 10, "hours": [9, 9, 9]}])
    assert accuracy.review().steps == []


def test_a_lot_that_is_split_while_it_runs_teaches_no_times(jet, time_machine):
    running = order("A", product("P", step("JET", 2)))
    reporting.start(SUPERVISOR, running, 10, jet)
    time_machine.shift(timedelta(hours=1))
    lots.split(PLANNER, running, 40)
    time_machine.shift(timedelta(hours=1))
    reporting.finish(SUPERVISOR, running, 10)
    assert accuracy.review().steps == []


def test_accepting_reaches_started_lots_unless_their_route_differs_already(dye, jet):
    machine("DRY-1")
    knit = product("P", step("JET", 2), step("DRY", 1))
    (older,) = dye(2, knit)
    route = master_data.route_of(knit)
    route[1].step.rest_hours = 5
    master_data.save_product(PLANNER, knit, route)
    for _lot in range(7):
        (newer,) = dye(3, knit)
    reporting.redo(SUPERVISOR, newer, 10)
    calibration.accept(PLANNER, knit, 10)
    assert [change.lot.order for change in lots_behind()] == [older]
    assert lot_routes.bring_along(PLANNER) == 1


def test_the_rate_of_repeats_is_suggested_and_accepted(dye, as_role):
    knit = product("P", step("JET", 2))
    for _load in range(4):
        orders = dye(2, *[knit] * 5)
    for each in orders[:2]:
        reporting.redo(SUPERVISOR, each, 10)
    planner = as_role("planner")
    assert "10% Accept 0% 2 of 20" in text_of(planner.get("/plant/times/"))
    sent = {"step": 10, "repeats": 1, "version": knit.version}
    page = text_of(planner.post("/plant/times/accept/P/", sent, follow=True))
    assert "The rate is right 10% 2 of 20" in page


def test_days_that_are_slow_throughout_suggest_a_correlation(dye, time_machine, as_role):
    knit = product("P", step("JET", 1))
    for day in range(10):
        assert day != 9 or accuracy.review().correlation.measured is None
        hours = 1.5 if day % 2 else 1
        for _load in range(6):
            dye(hours, knit)
        time_machine.shift(timedelta(hours=24 - 6 * hours))
    planner = as_role("planner")
    assert "By 60 reports" in text_of(planner.get("/plant/times/"))
    planner.post("/plant/times/correlation/")
    assert (Plant.load().correlation, accuracy.review().correlation.suggested) == (1, None)
