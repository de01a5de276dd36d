import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import breakdowns, reporting, undoing
from planner.models import Machine
from planner.plant import master_data
from planner.plant_now import forecast
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    calendar,
    edit,
    find,
    local,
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
    return machine("JET-1")


@pytest.fixture
def knit(jet):
    return product("KNIT", step("JET", (1.5, 2, 3), name="Dye"), step("DRY", 1, name="Dry"))


@pytest.fixture
def lot(knit):
    created = order("A", knit)
    publish()
    return created


def dryer():
    return Machine.objects.get(code="DRY-1")


def test_a_step_started_a_day_early_ends_early_and_the_rest_stays_planned(clock, jet, knit):
    early = order("A", knit, release_at=local("2027-03-02 09:00"))
    publish()
    clock("2027-03-01 10:00")
    reporting.start(SUPERVISOR, early, 10, jet)
    assert span(forecast(), "A") == ("Mon 10:00", "Mon 12:00")
    assert find(forecast(), "A", 20).state == "planned"


def test_a_step_past_its_pessimistic_end_is_flagged_and_keeps_its_machine(clock, jet, knit, lot):
    reporting.start(SUPERVISOR, lot, 10, jet)
    order("B", knit)
    clock("2027-03-01 11:59")
    assert not find(forecast(), "A").overdue
    clock("2027-03-01 15:00")
    plan = planned()
    assert find(plan, "A").overdue
    assert find(plan, "B").start.low > 0
    assert "past its pessimistic end" in plan.notices[0].text


def test_the_forecast_follows_reports_without_a_new_run(clock, jet, lot):
    reporting.start(SUPERVISOR, lot, 10, jet)
    clock("2027-03-01 10:00")
    down = breakdowns.breakdown(SUPERVISOR, jet, local("2027-03-01 14:00"))
    assert span(forecast(), "A", 20) == ("Mon 15:00", "Mon 16:00")
    undoing.undo(SUPERVISOR, down)
    assert span(forecast(), "A", 20) == ("Mon 11:00", "Mon 12:00")


def test_a_repair_or_a_new_estimate_ends_a_breakdown(clock, jet, lot):
    breakdowns.breakdown(SUPERVISOR, jet, local("2027-03-01 20:00"))
    breakdowns.breakdown(SUPERVISOR, jet, local("2027-03-01 13:00"))
    assert span(forecast(), "A")[0] == "Mon 13:00"
    with pytest.raises(Conflict, match="JET-1 is down"):
        reporting.start(SUPERVISOR, lot, 10, jet)
    clock("2027-03-01 10:00")
    breakdowns.repair(SUPERVISOR, jet)
    assert span(forecast(), "A")[0] == "Mon 10:00"


def test_a_step_started_after_hours_is_worked_as_overtime(clock, jet, knit):
    edit(jet, calendar=calendar("DAY", "09:00-17:00"))
    late = order("A", knit)
    clock("2027-03-01 18:00")
    reporting.start(SUPERVISOR, late, 10, jet)
    assert span(planned(), "A") == ("Mon 18:00", "Mon 20:00")


def test_the_last_finish_closes_the_order_and_undo_reopens_it(jet, lot):
    reporting.finish(SUPERVISOR, lot, 10, jet)
    last = reporting.finish(SUPERVISOR, lot, 20, dryer())
    assert (lot.status, list(forecast().outcomes)) == ("done", [])
    undoing.undo(SUPERVISOR, last)
    lot.refresh_from_db()
    assert (lot.status, queue(forecast(), "DRY-1")) == ("open", ["A"])


def test_a_re_dye_sends_the_lot_back_through_its_later_steps(clock, jet, lot):
    for hour, number, where in [(11, 10, jet), (12, 20, dryer())]:
        clock(f"2027-03-01 {hour}:00")
        reporting.finish(SUPERVISOR, lot, number, where)
    reporting.redo(SUPERVISOR, lot, 10)
    assert lot.status == "open"
    assert [(s.number, s.attempt, s.state) for s in planned().steps_of("A")] == [
        (10, 1, "done"),
        (20, 1, "done"),
        (10, 2, "planned"),
        (20, 2, "planned"),
    ]


def test_a_re_dye_goes_next_on_its_jet_and_lets_others_pass_elsewhere(clock, jet, knit):
    first = order("A", knit)
    order("B", knit, due_in=1)
    order("C", product("TOWEL", step("DRY", 1)), due_in=0.5, release_at=local("2027-03-01 11:30"))
    publish()
    assert queue(forecast(), "DRY-1") == ["A", "C", "B"]
    reporting.start(SUPERVISOR, first, 10, jet)
    clock("2027-03-01 10:55")
    reporting.redo(SUPERVISOR, first, 10)
    assert queue(forecast(), "JET-1") == ["A", "B"]
    assert queue(forecast(), "DRY-1") == ["C", "A", "B"]


def test_the_last_reported_shade_carries_over(jet, knit):
    edit(jet, changeover_matrix=matrix("M", 0, {("BLACK", "WHITE"): 5}), last_family="WHITE")
    reporting.finish(SUPERVISOR, order("A", knit, shade=shade("BLACK")), 10, jet)
    order("B", knit, shade=shade("WHITE"))
    assert find(planned(), "B").changeover.likely == 5


def test_progress_survives_a_change_of_route(jet, knit, lot):
    reporting.finish(SUPERVISOR, lot, 10, jet)
    added = [step("DRY", 1, number=5), step("DRY", 3, number=15)]
    master_data.save_product(PLANNER, knit, [*master_data.route_of(knit), *added])
    steps = [(s.number, s.state) for s in forecast().steps_of("A")]
    assert steps == [(10, "done"), (20, "planned")]


def test_impossible_reports_are_refused_with_the_reason(jet, knit, lot):
    other = order("B", knit)
    with pytest.raises(Conflict, match="The next step of order A is 10 Dye"):
        reporting.start(SUPERVISOR, lot, 20, dryer())
    with pytest.raises(Conflict, match="DRY-1 cannot do step 10 Dye"):
        reporting.start(SUPERVISOR, lot, 10, dryer())
    with pytest.raises(Conflict, match="running or finished"):
        reporting.redo(SUPERVISOR, lot, 10)
    with pytest.raises(ValidationError, match="future"):
        reporting.start(SUPERVISOR, lot, 10, jet, at=local("2027-03-01 10:00"))
    with pytest.raises(PermissionDenied):
        reporting.start(Actor("screen", "viewer"), lot, 10, jet)
    reporting.start(SUPERVISOR, lot, 10, jet)
    with pytest.raises(Conflict, match="is running on JET-1"):
        reporting.start(SUPERVISOR, lot, 10, jet)
    with pytest.raises(Conflict, match="is running on JET-1"):
        reporting.finish(SUPERVISOR, lot, 10, dryer())
    with pytest.raises(Conflict, match="JET-1 is running order A"):
        reporting.start(SUPERVISOR, other, 10, jet)
    with pytest.raises(ValidationError, match="before the report"):
        reporting.finish(SUPERVISOR, lot, 10, at=local("2027-03-01 08:00"))


def test_undo_never_leaves_the_floor_in_an_impossible_state(jet, knit, lot):
    started = reporting.start(SUPERVISOR, lot, 10, jet)
    finished = reporting.finish(SUPERVISOR, lot, 10)
    with pytest.raises(Conflict, match="Undo that first"):
        undoing.undo(SUPERVISOR, started)
    reporting.start(SUPERVISOR, order("B", knit), 10, jet)
    with pytest.raises(Conflict, match="JET-1 has taken order B since"):
        undoing.undo(SUPERVISOR, finished)
    assert find(forecast(), "A").state == "done"
