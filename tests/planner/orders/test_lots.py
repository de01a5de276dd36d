"""Changes under started work: quantities, routes, scrap, splits and holds."""

import pytest
from django.core.exceptions import ValidationError

from planner.drafts import adjusting
from planner.errors import Conflict
from planner.floor import breakdowns, reporting, undoing
from planner.models import Machine, Pin, Report, WorkCenter
from planner.orders import lot_routes, lots, orders
from planner.orders.route_changes import lots_behind
from planner.planning import publishing
from planner.planning.progress import progress_of
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.explanation import explain
from planner.plans.keys import StepKey
from planner.plant import master_data
from planner.plant_now import forecast
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    edit,
    find,
    local,
    machine,
    order,
    planned,
    product,
    publish,
    queue,
    span,
    step,
)


@pytest.fixture
def knit(clock):
    for code in ("JET-1", "DRY-1", "DRY-2", "BRUSH-1"):
        machine(code)
    return product("KNIT", step("JET", rate=0.12, name="Dye"), step("DRY", rate=0.48, name="Dry"))


@pytest.fixture
def lot(knit):
    """Dyeing takes 2 h, and drying 8 h."""
    return order("A", knit, quantity=1000)


def named(code):
    return Machine.objects.get(code=code)


def dye(lot, **details):
    return reporting.finish(SUPERVISOR, lot, 10, named("JET-1"), **details)


def ahead(lot, number=1):
    return [step.name for step in progress_of(lot).lot(number).history.steps_ahead]


def quantities(lot):
    return [each.history.quantity for each in progress_of(lot).lots]


def reroute(knit, *steps):
    """Each step is a number and a name."""
    centers = {"Dye": "JET", "Dry": "DRY", "Brush": "BRUSH", "Fold": "BRUSH"}
    route = [step(centers[name], 1, name=name, number=number) for number, name in steps]
    master_data.save_product(PLANNER, knit, route)


def test_a_quantity_raised_after_the_start_leaves_the_load_as_it_is(lot):
    started = reporting.start(SUPERVISOR, lot, 10, named("JET-1"))
    edit(lot, quantity=4000)
    assert span(planned(), "A") == ("Mon 09:00", "Mon 11:00")
    assert (dye(lot).quantity, Report.objects.get(pk=started.pk).quantity) == (1000, 1000)
    assert progress_of(lot).shortfall == 3000


def test_a_started_lot_keeps_its_route_until_it_is_brought_along(knit, lot):
    reroute(knit, (10, "Dye"), (20, "Dry"), (30, "Fold"))
    dye(lot)
    reporting.finish(SUPERVISOR, lot, 20, named("DRY-1"))
    waiting = order("B", knit)
    reroute(knit, (10, "Dye"), (20, "Brush"), (30, "Dry"), (40, "Fold"))
    assert (ahead(lot), ahead(waiting)) == (["Fold"], ["Dye", "Brush", "Dry", "Fold"])
    assert [change.lot.order for change in lots_behind(knit)] == [lot]

    assert lot_routes.bring_along(PLANNER, knit) == 1
    assert (ahead(lot), lots_behind(knit)) == (["Brush", "Fold"], [])


def test_a_running_lot_that_is_brought_along_takes_a_new_longest_wait(knit, lot):
    reporting.start(SUPERVISOR, lot, 10, named("JET-1"))
    route = master_data.route_of(knit)
    route[0].step.max_wait_hours = 6
    master_data.save_product(PLANNER, knit, route)
    assert lot_routes.bring_along(PLANNER, knit) == 1
    assert build_snapshot().problem.jobs[0].max_wait == 6


def test_renumbering_loses_no_step_and_pins_follow(knit, lot):
    order("B", knit)
    pinned = adjusting.pin(PLANNER, publish(), StepKey("B", 20), named("DRY-2"))
    publishing.publish(PLANNER, pinned)
    dye(lot)
    reroute(knit, (1, "Dye"), (2, "Dry"))
    assert (ahead(lot), Pin.objects.get().step_number) == (["Dry"], 2)
    lot_routes.bring_along(PLANNER, knit)
    assert [(s.name, s.state) for s in forecast().steps_of("A")] == [
        ("Dye", "done"),
        ("Dry", "planned"),
    ]


def test_an_undone_first_report_gives_the_route_back(knit, lot):
    undoing.undo(SUPERVISOR, dye(lot))
    reroute(knit, (10, "Brush"))
    assert ahead(lot) == ["Brush"]


def test_a_step_is_added_or_skipped_for_one_lot_and_outlasts_a_new_route(knit, lot):
    other = order("B", knit)
    reporting.start(SUPERVISOR, lot, 10, named("JET-1"))
    lot_routes.add_step(PLANNER, lot, step("JET", 1, name="Wash").step)
    lot_routes.skip_step(PLANNER, lot, 20)
    assert (ahead(lot), ahead(other)) == (["Wash"], ["Dye", "Dry"])
    with pytest.raises(Conflict, match="has begun"):
        lot_routes.skip_step(PLANNER, lot, 10)
    reroute(knit, (10, "Dye"), (20, "Dry"), (30, "Fold"))
    lot_routes.bring_along(PLANNER, knit)
    assert ahead(lot) == ["Wash", "Fold"]
    lot_routes.restore_step(PLANNER, lot, 20)
    assert ahead(lot) == ["Wash", "Dry", "Fold"]


def test_a_strip_can_go_ahead_of_a_re_dye(lot):
    dye(lot)
    reporting.redo(SUPERVISOR, lot, 10)
    lot_routes.add_step(PLANNER, lot, step("JET", 1, name="Strip").step)
    assert ahead(lot) == ["Strip", "Dye", "Dry"]
    reporting.finish(SUPERVISOR, lot, 5, named("JET-1"))
    assert ahead(lot) == ["Dye", "Dry"]


def test_a_work_center_that_a_lot_still_needs_cannot_go(knit, lot):
    dye(lot)
    reroute(knit, (10, "Dye"))
    with pytest.raises(Conflict, match="used by A"):
        master_data.delete(PLANNER, WorkCenter.objects.get(code="DRY"))


def test_later_steps_get_what_is_left_and_a_make_up_lot_fills_the_order(lot):
    publish()
    dye(lot, scrap=250, reason="Streaks")
    assert (find(forecast(), "A", 20).processing.likely, progress_of(lot).shortfall) == (6, 250)
    reporting.finish(SUPERVISOR, lot, 20, named("DRY-1"), good=700)
    assert (lot.status, progress_of(lot).scrap) == ("done", 300)

    assert lots.make_up(PLANNER, lot).quantity == 300
    assert (lot.status, progress_of(lot).shortfall, ahead(lot, 2)) == ("open", 0, ["Dye", "Dry"])
    assert forecast().outcomes["A"].completion.likely == pytest.approx(3)
    lots.remove(PLANNER, lot, 2)
    assert lot.status == "done"


def test_more_than_the_lot_holds_is_refused(lot):
    with pytest.raises(ValidationError, match="more than the lot holds"):
        dye(lot, scrap=1200)
    assert not Report.objects.exists()


def test_an_order_lowered_to_what_is_left_loses_no_more(lot):
    dye(lot, scrap=50)
    edit(lot, quantity=950)
    assert (quantities(lot), progress_of(lot).shortfall) == ([950], 0)


def test_an_order_scrapped_whole_stays_open_and_is_named(knit, lot):
    order("B", knit)
    dye(lot, good=0)
    assert (lot.status, [n.kind for n in planned().notices]) == ("open", ["all_scrapped"])


def test_the_rest_moves_off_a_broken_machine(clock, lot):
    publish()
    dye(lot)
    reporting.start(SUPERVISOR, lot, 20, named("DRY-1"))
    clock("2027-03-01 16:00")
    breakdowns.breakdown(SUPERVISOR, named("DRY-1"), local("2027-03-04 16:00"))
    reporting.move_rest(SUPERVISOR, lot, 125)
    (rest,) = forecast().queue("DRY-2")
    assert (rest.lot, rest.end.likely, quantities(lot)) == (2, 1, [875, 125])
    assert (queue(forecast(), "DRY-1"), lot.status) == ([], "open")
    reporting.finish(SUPERVISOR, lot, 20, named("DRY-2"))
    assert lot.status == "done"
    assert not Report.objects.exclude(measured_hours=None).exists()


def test_part_goes_on_while_the_rest_runs_and_the_order_waits_for_both(clock, lot):
    publish()
    reporting.start(SUPERVISOR, lot, 10, named("JET-1"))
    clock("2027-03-01 10:00")
    lots.split(SUPERVISOR, lot, 500)
    ends = {(s.lot, s.number): s.end.likely for s in planned().steps}
    assert ends == {(1, 10): 1, (2, 20): 4, (1, 20): 5}
    assert planned().outcomes["A"].completion.likely == 5
    undoing.undo(SUPERVISOR, Report.objects.get(kind="split"))
    assert quantities(lot) == [1000]


def test_a_report_that_names_no_lot_covers_the_order(lot):
    lots.split(SUPERVISOR, lot, 400)
    started = reporting.start(SUPERVISOR, lot, 10, named("JET-1"))
    (load,) = planned().loads("JET-1")
    assert [(s.lot, s.state, s.end.likely) for s in load] == [(1, "running", 2), (2, "running", 2)]
    undoing.undo(SUPERVISOR, started)
    assert not Report.objects.in_force().exists()
    dye(lot, good=900)
    assert quantities(lot) == [540, 360]
    reporting.start(SUPERVISOR, lot, 20, named("DRY-1"), lot=2)
    assert (ahead(lot, 1), ahead(lot, 2)) == (["Dry"], [])
    with pytest.raises(ValidationError, match="has no lot 3"):
        reporting.start(SUPERVISOR, lot, 20, named("DRY-2"), lot=3)


def test_equal_lots_stay_equal_as_the_order_changes(lot):
    lots.split(SUPERVISOR, lot, 500)
    edit(lot, quantity=600)
    assert quantities(lot) == [300, 300]
    lots.remove(PLANNER, lot, 2)
    assert quantities(lot) == [600]


def test_an_order_on_hold_is_not_planned_and_blocks_nobody(knit, lot):
    order("B", knit, due_in=1, quantity=1000)
    publish()
    orders.hold(PLANNER, lot, "Lab approval")
    edit(lot, customer="Acme")
    assert (lot.status, list(forecast().outcomes)) == ("open", ["B"])
    assert span(forecast(), "B")[0] == "Mon 09:00"
    assert planned().orders["A"].hold_reason == "Lab approval"
    with pytest.raises(Conflict, match="on hold: Lab approval"):
        reporting.start(SUPERVISOR, lot, 10, named("JET-1"))
    orders.release(PLANNER, lot)
    assert queue(forecast(), "JET-1") == ["A", "B"]


def test_a_lot_whose_fabric_is_put_off_lets_others_pass(knit, lot):
    order("B", knit, due_in=1, quantity=1000)
    publish()
    edit(lot, release_at=local("2027-03-08 09:00"))
    assert (queue(forecast(), "JET-1"), span(forecast(), "B")[0]) == (["B", "A"], "Mon 09:00")


def test_an_order_is_ready_after_its_last_rest(knit):
    order("A", product("PAD", step("JET", 2, rest_hours=12)), due_in=60)
    plan = planned()
    assert (plan.outcomes["A"].completion.likely, explain(plan, "A").rest) == (14, 12)
    assert planned("search").outcomes["A"].penalty == 0
