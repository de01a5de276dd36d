from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from planner.floor import breakdowns, catching_up, reporting, undoing
from planner.hindsight.look_back import ReasonTotal, look_back
from planner.hindsight.period import Period
from planner.models import Report
from planner.plans.keys import StepKey
from tests import plants
from tests.plants import SUPERVISOR, local


@pytest.fixture
def move_to(db, time_machine):
    plants.configure(time_zone="America/Bogota", frozen_hours=0)

    def move(moment):
        time_machine.move_to(local(f"2027-03-{moment}"), tick=False)

    move("01 08:00")
    return move


@pytest.fixture
def jet(move_to):
    matrix = plants.matrix("JET", entries={("WHITE", "NAVY"): 2})
    fields = {"max_load_kg": 400, "may_share": True, "last_family": "WHITE"}
    return plants.machine("JET-1", changeover_matrix=matrix, **fields)


@pytest.fixture
def knit(jet):
    return plants.product("KNIT", plants.step("JET", 4), default_shade=plants.shade("NAVY"))


def total():
    return look_back(Period.chosen()).total


def kept():
    figures = total()
    return figures.planned_starts, figures.starts_kept, figures.starts_unseen


def test_a_shared_load_counts_once_and_orders_count_on_their_local_day(move_to, jet, knit):
    plants.order("A", knit, due_in=14)
    plants.order("B", knit, due_in=13, quantity=200, release_at=local("2027-03-01 12:00"))
    load = [StepKey("A", 10), StepKey("B", 10)]
    move_to("01 16:00")
    reporting.start_load(SUPERVISOR, load, jet)
    move_to("01 22:00")
    reporting.finish_load(SUPERVISOR, load)
    move_to("02 09:00")

    *_earlier, day, today = look_back(Period.chosen()).parts
    assert (day.since, day.orders_done, day.on_time_share) == (date(2027, 3, 1), 2, 0.5)
    assert (day.changeover_hours, day.loads, day.load_fill) == (2, 1, 0.75)
    assert day.median_lead_hours == 12
    assert (today.orders_done, today.on_time_share, today.load_fill) == (0, None, None)

    reporting.redo_load(SUPERVISOR, load, reason="Off shade")
    found = look_back(Period.chosen())
    assert (found.repeats, found.total.orders_done) == ([ReasonTotal("Off shade", 1)], 0)


@pytest.mark.parametrize(
    ("start", "code", "expected"),
    [("10:00", "JET-1", 1), ("10:01", "JET-1", 0), ("08:00", "JET-2", 0)],
)
def test_a_start_is_kept_on_its_machine_within_two_hours(move_to, jet, knit, start, code, expected):
    order = plants.order("A", knit)
    plants.publish()
    assert kept() == (0, 0, 0)  # It may still be kept.
    machine = jet if code == jet.code else plants.machine(code)
    move_to(f"01 {start}")
    reporting.start(SUPERVISOR, order, 10, machine)
    move_to("01 12:00")
    assert kept() == (1, expected, 0)


def test_assumed_reports_do_not_flatter_the_floor(move_to, knit):
    plants.order("A", knit)
    plants.publish()
    move_to("02 08:00")
    assert catching_up.catch_up(SUPERVISOR).assumed
    assert kept() == (1, 0, 1)


def test_planning_again_neither_excuses_a_start_nor_counts_it_twice(move_to, jet, knit):
    order = plants.order("A", knit)
    plants.order("LATER", knit, due_in=99, quantity=400, release_at=local("2027-03-02 08:00"))
    for moment in ("01 08:00", "01 09:00", "01 15:00"):
        move_to(moment)
        plants.publish()
    reporting.start(SUPERVISOR, order, 10, jet)
    move_to("03 08:00")
    assert kept() == (3, 1, 1)  # A at 08:00 and at 15:00, and the other once.


def test_scrap_is_summed_by_reason_and_unit_unless_undone(move_to):
    dryer = plants.machine("DRY-1")
    outputs = [
        ({}, {"scrap": 5, "reason": "Holes"}),
        ({}, {"good": 90, "reason": "holes"}),
        ({"unit": "m", "kg_per_metre": 0.5}, {"scrap": 40}),
        ({"unit": "m"}, {"scrap": 7}),
        ({}, {"scrap": 50, "reason": "Mistyped"}),
    ]
    for place, (unit, output) in enumerate(outputs):
        order = plants.order(
            f"O{place}", plants.product(f"P{place}", plants.step("DRY", 1), **unit)
        )
        reporting.start(SUPERVISOR, order, 10, dryer)
        move_to(f"01 1{place}:00")
        reporting.finish(SUPERVISOR, order, 10, **output)
    undoing.undo(SUPERVISOR, Report.objects.latest("id"))

    found = look_back(Period.chosen())
    assert found.scrap_kg == [ReasonTotal("", 20), ReasonTotal("Holes", 15)]
    assert found.scrap_metres == [ReasonTotal("", 7)]


def test_a_breakdown_counts_once_by_day_and_only_up_to_now(move_to, jet):
    move_to("01 22:00")
    breakdowns.breakdown(SUPERVISOR, jet, local("2027-03-01 23:30"))
    move_to("01 23:00")
    breakdowns.breakdown(SUPERVISOR, jet, local("2027-03-02 09:00"), reason="Pump")
    move_to("02 03:00")
    breakdowns.repair(SUPERVISOR, jet)
    move_to("02 10:00")
    breakdowns.breakdown(SUPERVISOR, jet, timezone.now() + timedelta(days=3))
    move_to("02 11:00")

    found = look_back(Period.chosen())
    assert found.breakdown_hours == [ReasonTotal("Pump", 5), ReasonTotal("", 1)]
    assert [part.breakdown_hours for part in found.parts[-2:]] == [2, 4]
    assert look_back(Period.chosen(date(2027, 3, 2))).total.breakdown_hours == 4


def test_longer_periods_go_by_week_and_month(move_to):
    weeks, months = Period.chosen(date(2027, 1, 1)), Period.chosen(date(2026, 3, 15))
    assert weeks.parts[:2] == [(date(2027, 1, a), date(2027, 1, b)) for a, b in ((1, 3), (4, 10))]
    assert (months.parts[0][1], len(months.parts)) == (date(2026, 3, 31), 13)


@pytest.mark.parametrize(
    "days", [{"since": date(2027, 3, 2)}, {"since": date(2020, 1, 1)}, {"until": date.min}]
)
def test_an_impossible_period_is_refused(move_to, days):
    with pytest.raises(ValidationError) as refusal:
        Period.chosen(**days)
    assert set(refusal.value.message_dict) == set(days)
