import pytest

from planner.floor import breakdowns, catching_up, reporting, undoing
from planner.floor.unreported import read_unreported
from planner.models import Machine, Order, Plant, Report
from planner.orders import lots
from planner.plans.keys import StepKey
from planner.plant_now import forecast, plant_now
from tests.plants import (
    SUPERVISOR,
    configure,
    find,
    local,
    machine,
    order,
    planned,
    product,
    publish,
    step,
)


@pytest.fixture(autouse=True)
def _silent_floor(clock):
    """A, B and C take the jet for 4 h each from 09:00, then the dryer for 2 h. It is 18:00."""
    configure(default_window_hours=100)
    for code in ("JET-1", "DRY-1"):
        machine(code)
    knit = product("KNIT", step("JET", 4, name="Dye"), step("DRY", 2, name="Dry"))
    for place, reference in enumerate("ABC"):
        order(reference, knit, due_in=7 + 4 * place)
    publish()
    clock("2027-03-01 18:00")


def jet():
    return Machine.objects.get(code="JET-1")


def lot(reference):
    return Order.objects.get(reference=reference)


def states():
    return {(s.order, s.number): s.state for s in forecast().steps if s.state != "planned"}


def test_steps_that_should_have_ended_are_counted_and_taken_as_planned():
    assert (plant_now().overdue_reports, forecast().summary.possibly_late) == (3, 3)
    catching_up.catch_up(SUPERVISOR)
    assert states() == {("B", 10): "done", ("B", 20): "running", ("C", 10): "running"}
    assert (lot("A").status, plant_now().overdue_reports, forecast().summary.possibly_late) == (
        "done",
        0,
        0,
    )
    assert set(Report.objects.values_list("assumed", "measured_hours")) == {(True, None)}


def test_it_is_undone_as_a_whole():
    undoing.undo_catch_up(SUPERVISOR, catching_up.catch_up(SUPERVISOR).id)
    assert (lot("A").status, states(), plant_now().overdue_reports) == ("open", {}, 3)


def test_an_exception_holds_back_the_later_steps_of_its_lot():
    chosen = {step.key for step in read_unreported()} - {StepKey("A", 10)}
    result = catching_up.catch_up(SUPERVISOR, chosen)
    assert [step.key for step in result.held_back] == [StepKey("A", 20)]
    assert find(forecast(), "A").state == "planned"


def test_a_step_that_is_really_still_running_holds_back_its_machine():
    reporting.start(SUPERVISOR, lot("A"), 10, jet(), at=local("2027-03-01 09:00"))
    chosen = {step.key for step in read_unreported()} - {StepKey("A", 10)}
    assert catching_up.catch_up(SUPERVISOR, chosen).assumed == []


def test_a_reported_delay_is_no_gap():
    breakdowns.breakdown(SUPERVISOR, jet(), local("2027-03-01 20:00"), at=local("2027-03-01 09:00"))
    assert read_unreported() == []


def test_a_real_report_replaces_what_was_assumed():
    catching_up.catch_up(SUPERVISOR)
    reporting.start(SUPERVISOR, lot("B"), 10, jet())
    assert states() == {("B", 10): "running"}
    assert not find(forecast(), "B").assumed


def test_an_assumed_start_teaches_nothing_when_its_finish_is_tapped():
    catching_up.catch_up(SUPERVISOR)
    assert reporting.finish(SUPERVISOR, lot("C"), 10).measured_hours is None


def test_a_plant_may_have_it_assumed():
    catching_up.assume_if_wanted()
    assert not Report.objects.exists()
    configure(assume_done=True)
    assert list(planned().outcomes) == ["B", "C"]


def unreported_times():
    zone = Plant.load().zone
    return {
        step.key[:2]: "-".join(
            f"{at.astimezone(zone):%H:%M}" for at in (step.started_at, step.finished_at)
        )
        for step in read_unreported()
        if step.started_at and step.finished_at
    }


def test_one_real_tap_does_not_hide_the_unreported_steps_before_it():
    reporting.start(SUPERVISOR, lot("C"), 10, jet(), at=local("2027-03-01 16:30"))
    assert unreported_times() == {
        ("A", 10): "09:00-13:00",
        ("A", 20): "13:00-15:00",
        ("B", 10): "13:00-16:30",
    }
    catching_up.catch_up(SUPERVISOR)
    assert states() == {("B", 10): "done", ("C", 10): "running"}


@pytest.mark.parametrize(("started", "at"), [("C", "09:00"), ("A", "17:30")])
def test_a_lot_that_really_waited_is_not_taken_to_have_run_before(started, at):
    reporting.start(SUPERVISOR, lot(started), 10, jet(), at=local(f"2027-03-01 {at}"))
    starts = [step.started_at for step in read_unreported() if step.started_at]
    assert [start for start in starts if start < local(f"2027-03-01 {at}")] == []


@pytest.mark.parametrize(("left", "taken"), ["AB", "BA"])
def test_any_lot_of_a_running_load_can_be_the_exception(left, taken):
    load = [StepKey("A", 10), StepKey("B", 10)]
    reporting.start_load(SUPERVISOR, load, jet(), at=local("2027-03-01 09:00"))
    result = catching_up.catch_up(SUPERVISOR, exceptions=[StepKey(left, 10)])
    assert [step.key.order for step in result.assumed if step.holds_machine] == [taken]


def test_the_assumed_finish_of_a_load_is_undone_as_one(time_machine):
    load = [StepKey("A", 10), StepKey("B", 10)]
    reporting.start_load(SUPERVISOR, load, jet(), at=local("2027-03-01 09:00"))
    time_machine.move_to(local("2027-03-01 18:00").timestamp(), tick=True)
    catching_up.catch_up(SUPERVISOR, load)
    undoing.undo(SUPERVISOR, Report.objects.last())
    assert states() == {("A", 10): "running", ("B", 10): "running"}


def test_a_lot_that_is_only_assumed_to_run_can_be_started_on_its_next_step():
    catching_up.catch_up(SUPERVISOR)
    reporting.start(SUPERVISOR, lot("C"), 20, Machine.objects.get(code="DRY-1"))
    assert (states()["C", 10], states()["C", 20]) == ("done", "running")


def test_real_times_for_an_assumed_step_teach_and_leave_the_machine_single():
    catching_up.catch_up(SUPERVISOR)
    reporting.finish(SUPERVISOR, lot("B"), 10, at=local("2027-03-01 12:00"))
    reporting.start(SUPERVISOR, lot("B"), 10, jet(), at=local("2027-03-01 09:00"))
    assert Report.objects.in_force().get(kind="finish", assumed=False).measured_hours == 3
    assert states() == {("B", 10): "done", ("B", 20): "running", ("C", 10): "running"}


def test_a_part_that_was_split_off_is_caught_up_too(clock):
    reporting.start(SUPERVISOR, lot("A"), 10, jet(), at=local("2027-03-01 16:00"))
    lots.split(SUPERVISOR, lot("A"), 40)
    clock("2027-03-03 18:00")
    catching_up.catch_up(SUPERVISOR)
    assert set(Order.objects.values_list("status", flat=True)) == {"done"}
