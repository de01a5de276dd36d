"""A load is moved, dyed again, made up, corrected and undone as one thing."""

from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from planner.access import change_log
from planner.errors import Conflict
from planner.floor import breakdowns, catching_up, reporting, undoing
from planner.floor.correcting import correct
from planner.floor.doubts import doubts_about
from planner.floor.dyeing import back_to_dyeing
from planner.floor.report_entry import Output
from planner.floor.unreported import read_unreported
from planner.hindsight.look_back import look_back
from planner.hindsight.period import Period
from planner.models import Pin, Report
from planner.orders import lots, orders
from planner.plans.keys import StepKey
from planner.plant_now import forecast, plant_now
from tests import dye_house, plants
from tests.dye_house import LOAD, history, loads, machine, order, start
from tests.plants import PLANNER, SUPERVISOR

A, B, C = LOAD
HOUR = timedelta(hours=1)


@pytest.fixture(autouse=True)
def later(db, time_machine):
    dye_house.build(time_machine)
    assert loads(forecast(), "JET-1") == ["ABC"]
    return lambda hours: time_machine.shift(hours * HOUR)


def finish(steps=LOAD, **output):
    return reporting.finish_load(SUPERVISOR, steps, outputs={steps[0]: Output(**output)})


def break_down(hours, code="JET-1"):
    return breakdowns.breakdown(SUPERVISOR, machine(code), timezone.now() + hours * HOUR)


def figures():
    return look_back(Period.chosen()).total


@pytest.mark.parametrize("is_running", [True, False])
@pytest.mark.parametrize("is_pinned", [True, False])
def test_a_load_moves_whole_and_stays_there(later, is_running, is_pinned):
    if is_pinned:
        Pin.objects.create(order=order(), step_number=10, machine=machine())
    if is_running:
        start()
    later(1)
    break_down(2)
    reporting.move_load(SUPERVISOR, LOAD, machine("JET-2"))
    assert [loads(forecast(), jet) for jet in ("JET-1", "JET-2")] == [[], ["ABC"]]
    breakdowns.repair(SUPERVISOR, machine())
    for plan in (forecast(), plants.planned("search", iterations=2000)):
        assert [loads(plan, jet) for jet in ("JET-1", "JET-2")] == [[], ["ABC"]]
        assert {step.attempt for step in plan.steps} == {1}
    start(on="JET-2")
    later(6)
    finish()
    assert (figures().repeats, figures().loads) == (0, 1)


def test_a_planner_may_pin_a_moved_lot_elsewhere():
    reporting.move_load(SUPERVISOR, [A], machine("JET-2"))
    Pin.objects.create(order=order(), step_number=10, machine=machine())
    assert plants.find(plants.planned(), "A").machine == "JET-1"


def test_a_move_is_undone_in_one_tap_unless_the_jet_has_another_load(later):
    start([A, B])
    later(1)
    moved = reporting.move_load(SUPERVISOR, [A, B], machine("JET-2"))
    (other,) = start([C])
    with pytest.raises(Conflict, match="has taken order C since"):
        undoing.undo(SUPERVISOR, moved[0])
    undoing.undo(SUPERVISOR, other)
    undoing.undo(SUPERVISOR, moved[0])
    assert [history(each).running.machine for each in "AB"] == ["JET-1"] * 2


@pytest.mark.parametrize("hours", [3.5, 5, 7])
def test_a_running_load_ends_after_the_repair(later, hours):
    start()
    later(hours)
    break_down(24)
    assert min(plants.find(forecast(), "A").end) >= 24


@pytest.mark.parametrize("is_finished", [True, False])
def test_lots_that_are_dyed_again_stay_one_load(later, is_finished):
    start()
    later(4)
    if is_finished:
        finish()
    reporting.redo_load(SUPERVISOR, LOAD)
    for plan in (forecast(), plants.planned("search", iterations=2000)):
        assert loads(plan, "JET-1") + loads(plan, "JET-2") == ["ABC"]
    plants.publish("search", iterations=2000)
    assert loads(forecast(), "JET-1") + loads(forecast(), "JET-2") == ["ABC"]
    assert (figures().repeats, figures().loads, figures().load_fill) == (1, 1, 1)


def test_a_repeat_does_not_queue_on_a_broken_jet():
    start()
    break_down(24)
    reporting.redo_load(SUPERVISOR, LOAD)
    assert loads(forecast(), "JET-2") == ["ABC"]


def test_a_second_start_joins_the_load_and_its_undo_leaves_the_first(later):
    start([A], on="JET-2")
    later(0.1)
    (second,) = start([B], on="JET-2")
    assert loads(forecast(), "JET-2") == ["AB"]
    undoing.undo(SUPERVISOR, second)
    assert (history().running.load, history("B").running) == (None, None)
    start([B], on="JET-2")
    later(2)
    with pytest.raises(Conflict, match="JET-2 is running"):
        start([C], on="JET-2")
    finish([A, B])
    assert figures().loads == 1


def test_another_shade_does_not_join():
    start([A])
    plants.edit(order("B"), shade=plants.shade("RED"))
    with pytest.raises(Conflict, match="JET-1 is running order A"):
        start([B])


def test_scrap_is_corrected_after_the_jet_has_its_next_load(later):
    start([A])
    later(4)
    (report,) = finish([A], scrap=50)
    start([B])
    (dewatering,) = start([StepKey("A", 20)], on="DRY-1")
    correct(SUPERVISOR, report, scrap=5, reason="Creases")
    dewatering.refresh_from_db()
    assert (history().quantity, dewatering.quantity, figures().scrap_kg) == (95, 95, 5)
    logged = change_log.history(report).first()
    assert logged.fields == {"scrap": ["50.0", "5.0"], "reason": ["", "Creases"]}


def test_a_loads_time_and_machine_are_corrected_as_one(later):
    started = start()
    later(5)
    finished = finish()
    correct(SUPERVISOR, finished[1], at=timezone.now() - HOUR)
    correct(SUPERVISOR, started[2], machine=machine("JET-2"))
    assert set(Report.objects.values_list("machine__code", flat=True)) == {"JET-2"}
    assert {r.measured_hours for r in Report.objects.filter(kind="finish")} == {4}


def test_a_correction_that_cannot_be_true_changes_nothing(later):
    (began,) = start([A])
    later(4)
    (ended,) = finish([A])
    later(1)
    (running,) = start([B])
    later(1)
    rows = list(Report.objects.values())
    for report, values in [
        (ended, {"at": began.at - HOUR}),
        (ended, {"at": timezone.now()}),
        (ended, {"scrap": 101}),
        (ended, {"machine": machine("DRY-1")}),
        (began, {"scrap": 1}),
        (running, {"at": began.at - HOUR}),
        (running, {"at": began.at + HOUR}),
    ]:
        with pytest.raises((Conflict, ValidationError)):
            correct(SUPERVISOR, report, **values)
    assert list(Report.objects.values()) == rows


def test_a_breakdown_is_corrected():
    report = break_down(2)
    correct(SUPERVISOR, report, machine=machine("JET-2"), until=report.at + 3 * HOUR)
    assert [forecast().machines[jet].broken_until for jet in ("JET-1", "JET-2")] == [None, 3]


def test_a_lot_may_come_out_heavier():
    start([A])
    assert doubts_about(finish([A], good=102)) == []
    assert (history().quantity, history().scrap, figures().scrap_kg) == (102, 0, 0)


def test_unlikely_figures_raise_doubts():
    big = plants.order("BIG", order().product, quantity=1140, shade=order().shade)
    key = StepKey(big.reference, 10)
    assert doubts_about(start([key])) == ["That is 1140 kg, and JET-1 takes 300 kg."]
    assert "come to 89" in doubts_about(finish([key], good=79, scrap=10))[0]
    (doubt,) = doubts_about(start([A], on="JET-2", at=timezone.now() - timedelta(days=365)))
    assert "before order A was entered" in doubt


def test_a_start_during_a_rest_raises_a_doubt():
    rests = plants.product("P", plants.step("JET", 1, rest_hours=8), plants.step("DRY", 1))
    reporting.finish(SUPERVISOR, plants.order("R", rests), 10, machine())
    reporting.finish(SUPERVISOR, plants.order("S", rests), 10, machine("JET-2"))
    start([StepKey("R", 20)], on="DRY-1")
    assert "has to rest" in doubts_about([Report.objects.last()])[0]


@pytest.mark.parametrize("is_replanned", [False, True])
def test_part_of_a_finished_lot_is_dyed_again_and_that_is_undone_in_one_tap(later, is_replanned):
    start()
    later(4)
    finish()
    last = StepKey("A", 20)
    start([last], on="DRY-1")
    later(1)
    finish([last])
    assert order().status == "done"
    if is_replanned:
        plants.publish()
    (report,) = reporting.redo_load(SUPERVISOR, back_to_dyeing([last]), part=20)
    (step,) = [step for step in forecast().queue("JET-1") if step.state == "planned"]
    assert (step.key, step.quantity, history().quantity) == (StepKey("A", 10, 2), 20, 80)
    assert loads(forecast(), "DRY-1")[-1] == "A"  # It keeps no lot that is dyed waiting.
    undoing.undo(SUPERVISOR, report)
    assert (order().status, order().lots.count(), history().quantity) == ("done", 1, 100)


def test_a_held_order_starts_only_when_that_is_meant():
    orders.hold(PLANNER, order(), "Lab")
    with pytest.raises(Conflict, match="on hold"):
        start([A])
    start([A], despite_hold=True)
    assert (history().running.machine, order().hold_reason) == ("JET-1", "Lab")


def test_stamps_that_cross_by_a_second_are_stored(later):
    start([A])
    later(4)
    (ended,) = finish([A])
    second = timedelta(seconds=1)
    assert start([B], at=ended.at - second)[0].at == ended.at
    assert start([StepKey("A", 20)], on="DRY-1", at=ended.at - second)[0].at == ended.at
    later(5)
    (began,) = start([C], at=ended.at + 4 * HOUR)
    assert reporting.finish_load(SUPERVISOR, [B], at=began.at + second)[0].at == began.at


def test_undo_leaves_past_measurements_alone(later):
    break_down(1)
    later(1)
    breakdowns.repair(SUPERVISOR, machine())
    start([A])
    later(4)
    finish([A])
    past = list(Report.objects.values())
    later(24)
    plants.edit(machine(), calendar=plants.calendar("DAY", "11:00-18:00"), may_pause=True)
    for report in (start([B])[0], break_down(1)):
        undoing.undo(SUPERVISOR, report)
    assert list(Report.objects.in_force().values()) == past


def test_splits_are_undone_in_one_tap(later):
    lots.split(SUPERVISOR, order("B"), 30)
    undoing.undo_split(SUPERVISOR, order("B"), 2)
    start([A])
    later(1)
    reporting.move_rest(SUPERVISOR, order(), 40)
    undoing.undo(SUPERVISOR, Report.objects.last())
    assert [(order(r).lots.count(), history(r).quantity) for r in "AB"] == [(1, 100)] * 2
    assert history().running.quantity == 100


@pytest.mark.parametrize(
    ("decide", "why"),
    [
        (lambda: lots.split(SUPERVISOR, order("C"), 30), "split, moved or sent back"),
        (plants.publish, "has been published since"),
    ],
)
def test_a_catch_up_that_was_built_on_says_so(later, decide, why):
    later(4.5)
    made = catching_up.catch_up(SUPERVISOR)
    decide()
    with pytest.raises(Conflict, match=why):
        undoing.undo_catch_up(SUPERVISOR, made.id)


def test_a_wrong_finish_is_undone_after_the_catch_up_that_followed_it(later):
    start([A])
    (wrong,) = finish([A])
    later(0.5)
    made = catching_up.catch_up(SUPERVISOR, {B, C})
    with pytest.raises(Conflict, match="taken as planned since"):
        undoing.undo(SUPERVISOR, wrong)
    undoing.undo_catch_up(SUPERVISOR, made.id)
    undoing.undo(SUPERVISOR, wrong)
    assert loads(forecast(), "JET-1") == ["A", "BC"]


def test_undoing_a_real_report_brings_back_the_assumed_ones(later):
    later(4.5)
    catching_up.catch_up(SUPERVISOR)
    assumed = list(Report.objects.in_force().values_list("id", "at"))
    undoing.undo(SUPERVISOR, start([A], on="JET-2")[0])
    assert list(Report.objects.in_force().values_list("id", "at")) == assumed


@pytest.mark.parametrize("expected_hours", [1, 48])
def test_no_work_is_assumed_on_a_jet_that_nobody_saw_running_again(later, expected_hours):
    break_down(expected_hours)
    later(12)
    assert plant_now().unreported == ()


def test_a_lot_is_not_assumed_to_have_begun_before_it_existed(later):
    later(3)
    lots.split(SUPERVISOR, order(), 30)
    made = timezone.now()
    later(12)
    catching_up.catch_up(SUPERVISOR)
    assert history(lot=2).works[0].started_at >= made


def test_look_back_counts_a_lot_that_is_re_dyed_while_its_load_runs(later):
    start()
    later(4)
    reporting.redo_load(SUPERVISOR, [A])
    finish([B, C])
    assert (figures().loads, figures().load_fill) == (1, 1)


def test_look_back_counts_the_scrap_of_a_re_dye_after_a_split(later):
    start([A])
    later(4)
    finish([A])
    lots.split(SUPERVISOR, order(), 30)
    reporting.redo_load(SUPERVISOR, [A])
    start([A])
    later(4)
    finish([A], good=60)
    assert figures().scrap_kg == 10


@pytest.mark.parametrize("hold", ["none", "engine", "planner"])
@pytest.mark.parametrize("is_moved", [True, False])
def test_half_dyed_fabric_goes_next_with_no_earlier_hold(later, hold, is_moved):
    dyed = plants.product("DYED", plants.step("JET", 4))
    far = plants.order("FAR", dyed, shade=plants.shade("RED"), due_in=200)
    for reference, jet in zip("ABC", ["JET-1", "JET-2", "JET-2"], strict=True):
        Pin.objects.create(order=order(reference), step_number=10, machine=machine(jet))
        plants.edit(order(reference), weight=10)
    if hold == "planner":
        Pin.objects.create(order=far, step_number=10, hold_until=timezone.now() + 90 * HOUR)
    else:
        plants.edit(far, due_from=timezone.now() + (190 if hold == "engine" else 0) * HOUR)
    plants.publish("search", iterations=2000)
    planned = plants.find(forecast(), "FAR")
    assert planned.begins > (3 if hold == "none" else 80)
    key = StepKey("FAR", 10)
    later(1)
    start([key], on=planned.machine)
    later(1)
    if is_moved:
        break_down(24, planned.machine)
        (jet,) = {"JET-1", "JET-2"} - {planned.machine}
        reporting.move_load(SUPERVISOR, [key], machine(jet))
    else:
        jet = planned.machine
        reporting.redo_load(SUPERVISOR, [key])

    def assert_next(plan):
        step = next(step for step in plan.queue(jet) if step.state == "planned")
        assert (step.key, step.hold, step.not_before, step.begins) == (key, 0, 0, 0)

    assert_next(forecast())
    for _plan in range(2):
        later(0.5)
        assert_next(plants.planned("search", iterations=500))
        plants.publish("search", iterations=500)
        assert_next(forecast())


def test_a_correction_answers_for_the_lots_later_reports(later):
    start([A])
    later(4)
    (dyed,) = finish([A], scrap=10)
    start([StepKey("A", 20)], on="DRY-1")
    later(1)
    finish([StepKey("A", 20)], good=85)
    assert doubts_about(correct(SUPERVISOR, dyed, scrap=25)) == [
        "20 Dewater: 75 kg of order A went in, but good and scrap come to 85."
    ]
    with pytest.raises(Conflict, match=r"report of .* on step 20 Dewater"):
        correct(SUPERVISOR, dyed, scrap=100)
    assert history().works[0].scrap == 25


def test_a_late_finish_answers_for_the_lots_later_reports(later):
    later(6)
    now = timezone.now()
    reporting.finish(SUPERVISOR, order(), 20, machine("DRY-1"), at=now - HOUR, good=95)
    with pytest.raises(Conflict, match="on step 20 Dewater"):
        reporting.finish(SUPERVISOR, order(), 10, machine(), at=now - 2 * HOUR, scrap=100)
    late = reporting.finish(SUPERVISOR, order(), 10, machine(), at=now - 2 * HOUR, scrap=25)
    assert "75 kg of order A went in" in doubts_about([late])[0]


@pytest.mark.parametrize("is_start_first", [True, False])
def test_a_start_inside_a_breakdown_asks_for_the_repair(later, is_start_first):
    later(6)
    now = timezone.now()
    taps = [
        lambda: [breakdowns.breakdown(SUPERVISOR, machine(), now + 10 * HOUR, at=now - 6 * HOUR)],
        lambda: start(at=now - 4 * HOUR),
    ]
    first, second = taps[::-1] if is_start_first else taps
    assert doubts_about(first()) == []
    (doubt,) = doubts_about(reports := second())
    assert "report the repair" in doubt
    repaired = breakdowns.repair(SUPERVISOR, machine(), at=now - 5 * HOUR)
    assert doubts_about([*reports, repaired]) == []


def test_a_breakdown_changes_machine_with_its_revision_and_repair(later):
    reports = []
    for _outage in range(2):
        for tap in (break_down, break_down, lambda _: breakdowns.repair(SUPERVISOR, machine())):
            reports.append(tap(2))
            later(1)
    with pytest.raises(ValidationError, match="no breakdown for this repair"):
        correct(SUPERVISOR, reports[2], machine=machine("JET-2"))
    correct(SUPERVISOR, reports[1], machine=machine("JET-2"))
    jets = Report.objects.order_by("id").values_list("machine__code", flat=True)
    assert list(jets) == ["JET-2"] * 3 + ["JET-1"] * 3
    other = breakdowns.breakdown(SUPERVISOR, machine("DRY-1"), timezone.now(), at=reports[3].at)
    with pytest.raises(ValidationError, match="another breakdown"):
        correct(SUPERVISOR, other, machine=machine())
    correct(SUPERVISOR, reports[5], machine=machine("DRY-1"))  # That one was down too.
    assert list(jets.all())[3:] == ["JET-1", "JET-1", "DRY-1", "DRY-1"]


@pytest.mark.parametrize("is_replanned", [True, False])
def test_an_overdue_load_is_offered_for_catching_up(later, is_replanned):
    later(26)
    start(at=timezone.now() - 26 * HOUR)
    if is_replanned:
        plants.publish()
    offered = [step for step in read_unreported() if step.holds_machine]
    assert [(step.key, step.overdue) for step in offered] == [(key, True) for key in LOAD]
    catching_up.catch_up(SUPERVISOR)
    assert history().done[0].assumed


def test_a_load_that_is_moved_twice_is_still_next(later):
    plants.machine("JET-3")
    start([A])
    later(1)
    for jet in ("JET-2", "JET-3"):
        reporting.move_load(SUPERVISOR, [A], machine(jet))
    step = plants.find(plants.planned(), "A")
    assert (step.machine, step.begins, step.frozen) == ("JET-3", 0, True)
