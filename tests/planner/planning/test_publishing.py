import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError

from planner.errors import Conflict
from planner.floor import breakdowns, reporting
from planner.models import Publication
from planner.orders import orders
from planner.planning.publishing import OutOfDate, out_of_date, publish
from planner.planning.storage import plan_of
from planner.plans.difference import difference
from planner.plant_now import forecast
from planner.runs.control import start_run
from planner.runs.request import RunRequest
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    configure,
    edit,
    local,
    machine,
    order,
    plan,
    planned,
    product,
    step,
    work_off,
)


@pytest.fixture
def jet(clock):
    return machine("JET-1")


@pytest.fixture
def lots(jet):
    knit = product("P", step("JET", 2))
    return [order(reference, knit, due_in=hours) for hours, reference in enumerate("ABC")]


def reasons(run):
    return [notice.text for notice in out_of_date(run)]


def test_a_run_is_a_draft_until_published_and_earlier_schedules_stay(lots):
    first = plan()
    assert forecast() is None
    publish(PLANNER, first)
    second = plan()
    assert publish(PLANNER, second) == publish(PLANNER, second)
    assert list(Publication.objects.values_list("run", "is_current", "published_by")) == [
        (second.pk, True, "planner"),
        (first.pk, False, "planner"),
    ]
    with pytest.raises(IntegrityError):
        Publication.objects.create(run=first)


def test_only_a_planner_publishes_and_only_a_finished_run(lots):
    with pytest.raises(PermissionDenied):
        publish(SUPERVISOR, plan())
    with pytest.raises(Conflict, match="done"):
        publish(PLANNER, start_run(PLANNER))


def test_changes_during_a_run_are_named_before_it_can_be_published(lots):
    run = start_run(PLANNER, RunRequest("edd"))
    edit(lots[0], quantity=5)
    orders.cancel(PLANNER, lots[1])
    order("D", lots[2].product, due_in=9)
    work_off(run)
    with pytest.raises(OutOfDate, match="Order A has changed"):
        publish(PLANNER, run)
    assert reasons(run) == [
        "Order A has changed.",
        "Order B has been cancelled.",
        "Order D is not in this plan.",
    ]
    publish(PLANNER, run, accept_out_of_date=True)
    assert list(forecast().outcomes) == ["A", "C"]


def test_work_that_follows_the_plan_is_no_news_but_trouble_is(jet, lots):
    run, rival = plan(), plan()
    reporting.start(SUPERVISOR, lots[0], 10, jet)
    reporting.finish(SUPERVISOR, lots[0], 10)
    assert reasons(run) == []
    publish(PLANNER, rival)
    breakdowns.breakdown(SUPERVISOR, jet, local("2027-03-01 12:00"))
    edit(jet, time_factor=2)
    assert [notice.kind for notice in out_of_date(run)] == [
        "published_since",
        "machine_reported",
        "plant_changed",
    ]


def test_a_stored_schedule_does_not_change_with_master_data(jet, lots):
    run = plan()
    stored = plan_of(run)
    edit(jet, time_factor=3, name="Renamed")
    edit(lots[0], customer="Another")
    configure(time_zone="Europe/Madrid")
    assert plan_of(run) == stored


def test_the_difference_names_what_moved_and_who_gains(lots):
    before = planned()
    edit(lots[2], due_from=None, due_until=local("2027-03-01 08:00"))
    change = difference(before, planned())
    assert [moved.after.order for moved in change.moved] == ["C"]
    assert [(c.order, c.hours) for c in change.later] == [("A", 2), ("B", 2)]
    assert [(c.order, c.hours) for c in change.earlier] == [("C", -4)]
