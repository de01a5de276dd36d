from datetime import date, timedelta

import msgspec
import pytest

from planner.models import Holiday, Maintenance
from planner.planning import storage
from planner.plans.clock import Clock
from planner.plans.working_time import overlap
from planner.plant.times import PlantTimes
from scheduling import evaluate, problem_from_dict, schedule_from_dict
from tests.plants import (
    calendar,
    configure,
    edit,
    find,
    local,
    machine,
    matrix,
    order,
    plan,
    planned,
    product,
    shade,
    span,
    step,
)

pytestmark = pytest.mark.usefixtures("clock")


def one_order(hours, shifts, may_pause=True, **fields):
    jet = machine("JET-1", calendar=shifts, may_pause=may_pause)
    order("A", product("P", step("JET", hours, name="Dye")), **fields)
    return jet


def open_hours(jet, since, until):
    clock = Clock(local(since), configure().time_zone)
    end = clock.hours(local(until))
    downtime = PlantTimes().working_time(jet, clock.origin).downtime(clock, 0, end)
    return end - overlap(downtime, 0, end)


def test_a_step_pauses_for_the_break():
    one_order(6, calendar("DAY", "09:00-13:00", "14:00-18:00"))
    assert span(planned(), "A") == ("Mon 09:00", "Mon 16:00")


def test_an_order_released_on_saturday_starts_with_mondays_shift():
    one_order(2, calendar("DAY", "08:00-16:00"), release_at=local("2027-03-06 10:00"))
    assert span(planned(), "A") == ("Mon 08:00", "Mon 10:00")


def test_work_runs_on_over_the_weekend(clock):
    clock("2027-03-05 16:00")
    one_order(1, calendar("DAY", "08:00-16:30"))
    assert span(planned(), "A") == ("Fri 16:00", "Mon 08:30")


def test_a_step_longer_than_the_day_ends_on_the_next():
    one_order(8, calendar("DAY", "09:00-16:00"))
    assert span(planned(), "A") == ("Mon 09:00", "Tue 10:00")


def test_a_step_that_never_fits_is_named_and_the_rest_are_planned():
    one_order(8, calendar("DAY", "09:00-16:00"), may_pause=False)
    order("B", product("SHORT", step("JET", 7)))
    plan = planned()
    assert list(plan.outcomes) == ["B"]
    assert span(plan, "B") == ("Mon 09:00", "Mon 16:00")
    assert [notice.text for notice in plan.notices] == [
        "Order A cannot be planned: step 10 Dye may take 8 h with its changeover, "
        "and JET-1 may not pause and works at most 7 h at a stretch."
    ]


def test_a_step_must_fit_at_its_worst_changeover_included():
    day = calendar("DAY", "09:00-16:00")
    machine("JET-1", calendar=day, may_pause=False, changeover_matrix=matrix("M", 1.5))
    machine("JET-2")
    order("A", product("P", step("JET", (4, 5, 6))), shade=shade("RED"))
    problem = msgspec.json.decode(storage.read(plan(), "problem"))
    assert list(problem["jobs"][0]["operations"][0]["options"]) == ["JET-2"]


def test_a_machine_that_may_not_pause_waits_for_a_whole_stretch(clock):
    clock("2027-03-01 12:00")
    one_order(6, calendar("DAY", "09:00-16:00"), may_pause=False)
    assert span(planned(), "A") == ("Tue 09:00", "Tue 15:00")


def test_shifts_that_join_over_sunday_night_are_one_stretch(clock):
    clock("2027-03-06 06:00")
    one_order(70, calendar("LONG", "06:00-06:00", days=[5, 6, 0]), may_pause=False)
    assert span(planned(), "A") == ("Sat 06:00", "Tue 04:00")


def test_a_night_shift_belongs_to_the_day_it_starts():
    jet = machine("JET-1", calendar=calendar("NIGHT", "22:00-06:00"))
    assert open_hours(jet, "2027-03-01 00:00", "2027-03-08 00:00") == 40
    assert open_hours(jet, "2027-03-06 03:00", "2027-03-06 04:00") == 1
    assert open_hours(jet, "2027-03-08 03:00", "2027-03-08 04:00") == 0


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 28), 7), (date(2026, 10, 24), 9)])
def test_summer_time_shortens_and_lengthens_a_night(clock, day, hours):
    configure(time_zone="Europe/Madrid")
    clock(f"{day} 12:00")
    jet = one_order(hours, calendar("NIGHT", "22:00-06:00", days=range(7)))
    assert open_hours(jet, f"{day} 12:00", f"{day + timedelta(days=1)} 12:00") == hours
    assert span(planned(), "A") == ("Sat 22:00", "Sun 06:00")


def test_shifts_apply_however_long_the_plan_runs():
    one_order(100, calendar("RARE", "09:00-11:00", days=[0]))
    run = plan()
    stored = storage.plan_of(run)
    end = stored.clock.moment(find(stored, "A").end.likely)
    assert end == local("2027-03-01 11:00") + timedelta(weeks=49)

    problem, solution = (msgspec.json.decode(storage.read(run, d)) for d in ("problem", "solution"))
    rescored = evaluate(problem_from_dict(problem), schedule_from_dict(solution))
    assert rescored.penalty == pytest.approx(solution["penalty"]) == pytest.approx(run.penalty)


def test_holidays_and_maintenance_stop_a_machine():
    jet = one_order(20, None)
    edit(Holiday(day=date(2027, 3, 2)))
    stop = {"starts_at": local("2027-03-01 10:00"), "ends_at": local("2027-03-01 12:00")}
    edit(Maintenance(code="PM", machine=jet, **stop))
    assert span(planned(), "A") == ("Mon 09:00", "Wed 07:00")


def test_a_calendar_without_shifts_never_works():
    one_order(1, calendar("EMPTY"))
    machine("DRY-1")
    order("B", product("Q", step("DRY", 1)))
    assert [(notice.kind, notice.order) for notice in planned().notices] == [("no_shifts", "A")]
