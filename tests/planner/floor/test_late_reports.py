"""Reports are judged by their own time, and the order of entering them does not matter."""

from itertools import permutations

import pytest
from django.db import transaction

from planner.errors import Conflict
from planner.floor import breakdowns, reporting, undoing
from planner.models import Machine, Report
from planner.orders import orders
from planner.planning.progress import progress_of
from planner.plans.keys import StepKey
from planner.plant_now import forecast
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    find,
    machine,
    matrix,
    order,
    planned,
    product,
    publish,
    queue,
    shade,
    span,
    step,
)


@pytest.fixture
def jet(clock):
    machine("DRY-1")
    changeovers = matrix("M", 0, {("BLACK", "WHITE"): 5})
    return machine("JET-1", changeover_matrix=changeovers)


@pytest.fixture
def knit(jet):
    return product("KNIT", step("JET", (3, 4, 6), name="Dye"), step("DRY", 1, name="Dry"))


def dryer():
    return Machine.objects.get(code="DRY-1")


def on_jet(plan):
    steps = [s for s in plan.steps if s.machine == "JET-1" and s.state != "planned"]
    return [(s.order, s.state, s.begins, s.end.likely) for s in steps]


def test_a_lot_ticked_off_while_another_runs_was_not_the_last(jet, knit, ago):
    reporting.start(SUPERVISOR, order("BLACK", knit, shade=shade("BLACK")), 10, jet, at=ago(1))
    reporting.finish(SUPERVISOR, order("WHITE", knit, shade=shade("WHITE")), 10, jet)
    order("NEXT", knit, shade=shade("WHITE"))
    plan = planned()
    assert find(plan, "NEXT").changeover.likely == 5
    assert on_jet(plan) == [("WHITE", "done", -5, -1), ("BLACK", "running", -1, 3)]


def test_an_earlier_run_is_taken_although_the_machine_is_busy_now(jet, knit, ago):
    first = order("A", knit)
    reporting.start(SUPERVISOR, order("B", knit), 10, jet, at=ago(1))
    reporting.start(SUPERVISOR, first, 10, jet, at=ago(8))
    assert on_jet(planned()) == [("A", "done", -8, -4), ("B", "running", -1, 3)]
    assert find(planned(), "A").assumed
    assert reporting.finish(SUPERVISOR, first, 10, at=ago(3)).measured_hours == 5
    assert not find(planned(), "A").assumed


def test_a_start_or_finish_inside_another_run_is_refused_by_name(jet, knit, ago):
    first, second = order("A", knit), order("B", knit)
    reporting.start(SUPERVISOR, first, 10, jet, at=ago(6))
    reporting.finish(SUPERVISOR, first, 10, at=ago(2))
    for report in (reporting.start, reporting.finish):
        with pytest.raises(Conflict, match="JET-1 was running order A"):
            report(SUPERVISOR, second, 10, jet, at=ago(5))
    reporting.start(SUPERVISOR, second, 10, jet, at=ago(12))
    with pytest.raises(Conflict, match="JET-1 was running order A"):
        reporting.finish(SUPERVISOR, second, 10, at=ago(1))


def test_a_late_start_is_refused_while_the_last_load_cannot_have_ended(jet, knit, ago):
    reporting.start(SUPERVISOR, first := order("A", knit), 10, jet, at=ago(2))
    with pytest.raises(Conflict, match="JET-1 is running order A"):
        reporting.start(SUPERVISOR, order("B", knit), 10, jet, at=ago(1))
    with pytest.raises(Conflict, match="is running on JET-1"):
        reporting.start(SUPERVISOR, first, 20, dryer(), at=ago(1))


def test_a_finish_tapped_after_the_next_load_began_teaches_nothing(jet, knit, ago):
    reporting.start(SUPERVISOR, first := order("A", knit), 10, jet, at=ago(8))
    reporting.start(SUPERVISOR, order("B", knit), 10, jet, at=ago(1))
    finish = reporting.finish(SUPERVISOR, first, 10)
    assert (finish.at, finish.measured_hours) == (ago(1), None)


def test_a_repair_is_taken_long_after_the_expected_end(jet, knit, ago):
    lot = order("A", knit)
    publish()
    reporting.start(SUPERVISOR, lot, 10, jet, at=ago(9))
    breakdowns.breakdown(SUPERVISOR, jet, ago(6), at=ago(7))
    assert forecast().machines["JET-1"].expected_back == -6
    assert "overdue_outage" in [notice.kind for notice in forecast().notices]
    breakdowns.repair(SUPERVISOR, jet, at=ago(2))
    assert forecast().machines["JET-1"].expected_back is None
    assert reporting.finish(SUPERVISOR, lot, 10).measured_hours == 4


def test_a_breakdown_that_goes_on_has_no_break(jet, knit, ago):
    lot = order("A", knit)
    publish()
    reporting.start(SUPERVISOR, lot, 10, jet, at=ago(9))
    breakdowns.breakdown(SUPERVISOR, jet, ago(6), at=ago(7))
    breakdowns.still_down(SUPERVISOR, jet, ago(-1))
    assert find(forecast(), "A").end.likely == 3


def test_a_reopened_order_does_not_share_the_machine_that_it_left(jet, knit, clock):
    first, second, _third = (order(reference, knit) for reference in "ABC")
    reporting.start(SUPERVISOR, first, 10, jet)
    clock("2027-03-01 10:00")
    orders.cancel(PLANNER, first)
    reporting.start(SUPERVISOR, second, 10, jet)
    orders.reopen(PLANNER, first)
    plan = planned()
    assert queue(plan, "JET-1") == ["B", "A", "C"]
    assert span(plan, "A", attempt=2) == ("Mon 14:00", "Mon 18:00")


def test_an_order_cancelled_by_mistake_runs_on(jet, knit):
    reporting.start(SUPERVISOR, lot := order("A", knit), 10, jet)
    orders.cancel(PLANNER, lot)
    orders.reopen(PLANNER, lot)
    assert find(planned(), "A").state == "running"


def test_a_step_passed_without_a_report_can_be_ticked_off(jet, knit, ago):
    reporting.start(SUPERVISOR, lot := order("A", knit), 20, dryer(), at=ago(1))
    assert [s.number for s in progress_of(lot).lots[0].history.steps_passed_unreported] == [10]
    tick = reporting.finish(SUPERVISOR, lot, 10, jet)
    assert [(s.number, s.state) for s in planned().steps] == [(10, "done"), (20, "running")]
    undoing.undo(SUPERVISOR, tick)
    assert [s.number for s in planned().steps] == [20]


def test_the_same_events_give_the_same_plant_in_any_order(jet, knit, ago):
    black, white = order("A", knit, shade=shade("BLACK")), order("B", knit, shade=shade("WHITE"))
    events = [
        lambda: reporting.start(SUPERVISOR, black, 10, jet, at=ago(20)),
        lambda: reporting.finish(SUPERVISOR, black, 10, jet, at=ago(13), scrap=10),
        lambda: reporting.start(SUPERVISOR, white, 10, jet, at=ago(13)),
        lambda: reporting.finish(SUPERVISOR, black, 20, dryer(), at=ago(12)),
    ]
    outage = [
        lambda: breakdowns.breakdown(SUPERVISOR, jet, ago(17), at=ago(18)),
        lambda: breakdowns.repair(SUPERVISOR, jet, at=ago(15)),
    ]
    columns = "kind", "order__reference", "step_number", "quantity", "measured_hours"
    plants = set()
    for turn, sequence in enumerate(map(list, permutations(events))):
        sequence.insert(turn % 5, outage[turn % 2])
        sequence.insert(turn % 6, outage[1 - turn % 2])
        with transaction.atomic():
            for enter in sequence:
                enter()
            black.refresh_from_db()
            running = progress_of(white).lots[0].history.running
            reports = frozenset(Report.objects.values_list(*columns))
            plants.add((black.status, running.changeover.likely, reports))
            transaction.set_rollback(True)

    ((status, changeover, reports),) = plants
    assert (status, changeover) == ("done", 5)
    assert {("finish", "A", 10, 100, 4), ("finish", "A", 20, 90, None)} <= reports


def test_a_start_after_an_early_repair_may_be_entered_before_it(jet, knit, ago):
    lot = order("A", knit)
    breakdowns.breakdown(SUPERVISOR, jet, ago(-10), at=ago(6))
    reporting.start(SUPERVISOR, lot, 10, jet, at=ago(4))
    breakdowns.repair(SUPERVISOR, jet, at=ago(5))
    assert reporting.finish(SUPERVISOR, lot, 10).measured_hours == 4
    with pytest.raises(Conflict, match="is down"):
        reporting.start(SUPERVISOR, order("B", knit), 10, jet, at=ago(5.5))


def test_a_machine_is_busy_until_the_last_lot_of_its_load_is_off(jet, knit):
    first, second, third = (order(name, knit) for name in "ABC")
    reporting.start_load(SUPERVISOR, [StepKey("A", 10), StepKey("B", 10)], jet)
    reporting.redo(SUPERVISOR, first, 10)
    for waiting in (first, third):
        with pytest.raises(Conflict, match="running order B"):
            reporting.start(SUPERVISOR, waiting, 10, jet)
    reporting.finish(SUPERVISOR, second, 10)
    assert reporting.start(SUPERVISOR, first, 10, jet).load is None
