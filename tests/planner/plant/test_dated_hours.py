"""Holidays, extra and closed hours. The clock stands at Monday 1 March 2027, 09:00."""

from datetime import UTC, date, datetime, timedelta

import msgspec
import pytest

from planner.floor import reporting
from planner.models import DatedHours, Holiday, Maintenance, Report
from planner.planning import readiness
from planner.plans.clock import Clock
from planner.plans.working_time import WorkingTime
from planner.plant import master_data
from tests import plants
from tests.planner.plant.test_calendars import one_order, open_hours
from tests.plants import calendar, edit, local, machine, order, planned, product, span, step

pytestmark = pytest.mark.usefixtures("clock")
WEDNESDAY = date(2027, 3, 3)
SATURDAY_SHIFT = ("2027-03-06 06:00", "2027-03-06 18:00")


def dated(kind, starts, ends, *machines):
    code = f"H{DatedHours.objects.count()}"
    hours = DatedHours(code=code, kind=kind, starts_at=local(starts), ends_at=local(ends))
    master_data.save_dated_hours(plants.PLANNER, hours, machines)


def lots(hours, references):
    dyed = product("P", step("JET", hours))
    for reference in references:
        order(reference, dyed)


def spans(references):
    plan = planned()
    return [span(plan, reference) for reference in references]


def test_a_holiday_cancels_the_night_shift_that_starts_on_it(clock):
    clock("2027-03-02 12:00")
    machine("JET-1", calendar=calendar("NIGHT", "22:00-06:00"), may_pause=False)
    edit(Holiday(day=WEDNESDAY))
    lots(5, "AB")
    assert spans("AB") == [("Tue 22:00", "Wed 03:00"), ("Thu 22:00", "Fri 03:00")]


def test_yesterdays_holiday_still_cancels_the_rest_of_its_night():
    jet = machine("JET-1", calendar=calendar("NIGHT", "22:00-06:00"))
    edit(Holiday(day=WEDNESDAY))
    assert open_hours(jet, "2027-03-04 01:00", "2027-03-04 12:00") == 0


@pytest.mark.parametrize("end", ["23:59", "23:59:59"])
def test_shifts_until_23_59_join_at_midnight(clock, end):
    clock("2027-03-01 00:00")
    machine("JET-1", calendar=calendar("ALL", f"00:00-{end}", days=range(7)), may_pause=False)
    lots(14, "ABC")
    assert planned().outcomes["C"].completion.likely == 42


def test_dated_hours_and_maintenance_until_23_59_end_at_midnight():
    jet = machine("JET-1")
    dated("closed", "2027-03-02 00:00", "2027-03-02 23:59", jet)
    stop = {"starts_at": local("2027-03-03 00:00"), "ends_at": local("2027-03-03 23:59")}
    edit(Maintenance(code="PM", machine=jet, **stop))
    assert open_hours(jet, "2027-03-02 00:00", "2027-03-04 01:00") == 1


def test_one_entry_opens_one_saturday_for_the_machines_that_it_names():
    days = calendar("DAY", "08:00-16:00")
    jets = [machine(f"JET-{n}", calendar=days) for n in (1, 2, 3)]
    dated("extra", *SATURDAY_SHIFT, *jets[:2])
    assert [open_hours(j, "2027-03-06 00:00", "2027-03-08 00:00") for j in jets] == [12, 12, 0]
    assert open_hours(jets[0], "2027-03-13 00:00", "2027-03-15 00:00") == 0


def test_a_holiday_spares_the_machines_that_it_names():
    days = calendar("DAY", "08:00-16:00")
    jets = [machine("JET-1"), machine("JET-2", calendar=days)]
    dryers = [machine("DRY-1"), machine("DRY-2", calendar=days)]
    master_data.save_holiday(plants.PLANNER, Holiday(day=WEDNESDAY), jets)
    hours = [open_hours(m, "2027-03-03 00:00", "2027-03-04 00:00") for m in (*jets, *dryers)]
    assert hours == [24, 8, 0, 0]


@pytest.mark.parametrize("has_calendar", [True, False])
def test_extra_hours_overrule_a_holiday_and_closed_hours_and_stops_overrule_them(has_calendar):
    jet = machine("JET-1", calendar=calendar("DAY", "08:00-16:00") if has_calendar else None)
    wednesday = ("2027-03-03 00:00", "2027-03-04 00:00")
    edit(Holiday(day=WEDNESDAY))
    dated("extra", "2027-03-03 06:00", "2027-03-03 12:00", jet)
    dated("extra", "2027-03-03 10:00", "2027-03-03 13:00", jet)
    assert open_hours(jet, *wednesday) == 7
    dated("closed", "2027-03-03 11:00", "2027-03-03 20:00", jet)
    assert open_hours(jet, *wednesday) == 5
    stop = {"starts_at": local("2027-03-03 05:00"), "ends_at": local("2027-03-03 07:00")}
    edit(Maintenance(code="PM", machine=jet, **stop))
    assert open_hours(jet, *wednesday) == 4


def test_extra_hours_may_span_several_nights():
    jet = machine("JET-1", calendar=calendar("DAY", "08:00-16:00"))
    dated("extra", "2027-03-01 20:00", "2027-03-03 20:00", jet)
    assert open_hours(jet, "2027-03-01 00:00", "2027-03-05 00:00") == 8 + 48 + 8


def test_a_step_that_may_not_pause_takes_a_shift_joined_to_extra_hours():
    jet = one_order(10, calendar("DAY", "08:00-16:00"), may_pause=False)
    dated("extra", "2027-03-03 16:00", "2027-03-03 18:00", jet)
    assert spans("A") == [("Wed 08:00", "Wed 18:00")]


@pytest.mark.parametrize(
    ("now", "closed_from", "longest"),
    [("03-06 09:00", "19:00", 9), ("03-01 09:00", "15:30", 9.5), ("03-07 09:00", "19:00", 8)],
)
def test_only_what_is_left_of_an_extra_stretch_counts(clock, now, closed_from, longest):
    jet = one_order(10, calendar("DAY", "08:00-16:00"), may_pause=False)
    dated("extra", *SATURDAY_SHIFT, jet)
    dated("closed", f"2027-03-06 {closed_from}", "2027-03-06 20:00", jet)
    clock(f"2027-{now}")
    [notice] = [notice for notice in readiness.check() if notice.blocking]
    assert f"works at most {longest} h at a stretch" in notice.text


def test_a_calendar_without_shifts_works_its_extra_hours(clock):
    jet = one_order(14, calendar("ON-CALL"))
    dated("extra", *SATURDAY_SHIFT, jet)
    dated("extra", "2027-03-09 06:00", "2027-03-09 10:00", jet)
    assert spans("A") == [("Sat 06:00", "Tue 08:00")]
    assert readiness.check() == []
    clock("2027-03-10 09:00")
    assert [notice.kind for notice in readiness.check()] == ["no_shifts", "empty_calendar"]


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_a_dated_day_follows_summer_time(clock, day, hours):
    plants.configure(time_zone="Europe/Madrid")
    clock(f"{day} 00:00")
    on_call, non_stop = machine("JET-1", calendar=calendar("ON-CALL")), machine("JET-2")
    dated("extra", f"{day} 00:00", f"{day} 23:59", on_call)
    edit(Holiday(day=day))
    period = (f"{day} 00:00", f"{day + timedelta(days=1)} 02:00")
    assert [open_hours(jet, *period) for jet in (on_call, non_stop)] == [hours, 2]


def test_a_running_step_is_forecast_and_measured_by_the_dated_hours(clock):
    jet = machine("JET-1", calendar=calendar("DAY", "08:00-16:00"))
    lot = order("A", product("P", step("JET", 10)))
    dated("extra", "2027-03-01 16:00", "2027-03-01 18:00", jet)
    dated("closed", "2027-03-01 12:00", "2027-03-01 13:00", jet)
    reporting.start(plants.SUPERVISOR, lot, 10, jet)
    assert spans("A") == [("Mon 09:00", "Tue 10:00")]
    clock("2027-03-02 11:00")
    reporting.finish(plants.SUPERVISOR, lot, 10)
    assert Report.objects.get(kind="finish").measured_hours == 11


def test_working_time_stored_by_0_1_0_keeps_its_meaning():
    """Its holidays cut through a night shift, and its 23:59 is a minute before midnight."""
    stored = """{
        "shifts": [[1, "22:00:00", "06:00:00"], [2, "22:00:00", "06:00:00"],
                   [3, "12:00:00", "23:59:00"]],
        "holidays": [["2027-03-03T00:00:00Z", "2027-03-04T00:00:00Z"]],
        "stops": []
    }"""
    tuesday = Clock(datetime(2027, 3, 2, tzinfo=UTC), "UTC")
    downtime = msgspec.json.decode(stored, type=WorkingTime).downtime(tuesday, 0, 72)
    assert downtime[:3] == ((0, 22), (24, 48), (54, 60))
    assert downtime[3][0] == pytest.approx(72 - 1 / 60)


@pytest.mark.parametrize("may_pause", [True, False])
def test_extra_hours_that_one_step_needs_are_not_counted_on_twice(may_pause):
    shifts = calendar("ON-CALL") if may_pause else calendar("DAY", "08:00-16:00")
    dated("extra", *SATURDAY_SHIFT, machine("JET-1", calendar=shifts, may_pause=may_pause))
    lots(10, "AB")
    plan = planned()
    assert span(plan, "A") == ("Sat 06:00", "Sat 16:00")
    assert [(notice.kind, notice.order) for notice in plan.notices] == [("no_extra_hours", "B")]


def test_extra_hours_before_the_fabric_comes_are_no_use():
    jet = one_order(2, calendar("ON-CALL"), release_at=local("2027-03-06 17:00"))
    dated("extra", *SATURDAY_SHIFT, jet)
    assert [notice.kind for notice in readiness.check()] == ["no_extra_hours"]


def test_a_step_that_comes_too_late_for_its_only_stretch_is_named():
    jet = machine("JET-1", calendar=calendar("DAY", "08:00-16:00"), may_pause=False)
    machine("WASH-1")
    dated("extra", *SATURDAY_SHIFT, jet)
    order("A", product("P", step("WASH", 200), step("JET", 10)))
    assert [(notice.kind, notice.order) for notice in planned().notices] == [("missed_hours", "A")]


def test_a_deleted_machine_leaves_shared_hours_and_takes_its_own_along():
    jets = machine("JET-1"), machine("JET-2")
    dated("extra", *SATURDAY_SHIFT, *jets)
    dated("closed", *SATURDAY_SHIFT, jets[0])
    master_data.delete(plants.PLANNER, jets[0])
    left = DatedHours.objects.get()
    assert (left.kind, left.version, left.machines.get()) == ("extra", 2, jets[1])
