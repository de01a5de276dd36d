"""What pages say and ask when two planners' work meets."""

import re

import pytest
from django.urls import reverse

from planner.access.actors import Actor
from planner.drafts import adjusting
from planner.floor import breakdowns
from planner.models import Machine, Order, Publication, Scenario
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from planner.plans.scenario_changes import ExtraHours
from planner.runs import control
from planner.runs.request import RunRequest
from planner.scenarios import scenarios, trials
from tests import plants
from tests.frontend.schedules import NOW, dye_house
from tests.frontend.visiting import Visit

ANA = Actor("ana", "planner")


@pytest.fixture
def run(db, time_machine):
    time_machine.move_to(NOW, tick=False)
    plants.order("A", dye_house(), due_in=6)
    return plants.publish()


@pytest.fixture
def draft(run):
    return adjusting.move(plants.PLANNER, run, StepKey("A", 10), Machine.objects.get(code="JET-2"))


def extra_hours():
    hours = map(plants.local, ("2027-03-06 06:00", "2027-03-06 14:00"))
    return [ExtraHours(("JET-1",), *hours)]


def test_publish_anyway_is_refused_with_a_reason_that_the_page_lacked(draft, as_role):
    plants.edit(order := Order.objects.get(), note="Call first")
    page = Visit(as_role("planner"), f"/schedule/runs/{draft.pk}/")
    seen = re.search(r'name="fingerprint" value="(\w+)"', page.response.content.decode())[1]
    plants.order("RUSH", order.product)
    rushed = plants.publish()
    refused = page.post(f"/schedule/runs/{draft.pk}/publish/", anyway="", fingerprint=seen)
    assert "Another schedule has been published, by planner." in refused.text
    assert "now includes that work" in refused.text
    assert "would undo" not in refused.text
    assert (Publication.current().run, sorted(plan_of(draft).outcomes)) == (rushed, ["A", "RUSH"])


def test_every_tab_of_an_old_draft_is_timed_again_or_marked(draft, as_role):
    searched, planner, viewer = plants.plan(), as_role("planner"), as_role("viewer")
    jet, repaired = Machine.objects.get(code="JET-2"), plants.local("2027-03-03 09:00")
    breakdowns.breakdown(plants.SUPERVISOR, jet, repaired)
    for tab in ("/risk/?run=", "/schedule/compare/?after="):
        assert "This plan is out of date." in Visit(planner, f"{tab}{searched.pk}").text
        assert "This plan is out of date." in Visit(viewer, f"{tab}{draft.pk}").text
    Visit(planner, f"/risk/?run={draft.pk}")
    assert plants.span(plan_of(draft), "A")[0] == "Wed 09:00"


@pytest.mark.parametrize("verb", ["cancel", "stop"])
def test_ending_anothers_run_asks_first(run, as_role, verb):
    waiting = control.start_run(ANA)
    page = Visit(as_role("planner"), "/schedule/")
    address = f"/schedule/runs/{waiting.pk}/{verb}/"
    assert "This belongs to ana" in page.post(address).text
    waiting.refresh_from_db()
    assert waiting.status == "queued"
    page.post(address, owner="ana")
    waiting.refresh_from_db()
    assert waiting.status == "cancelled"


def test_deleting_anothers_scenario_asks_first_and_tells_the_owner(run, as_role):
    scenario = scenarios.create(plants.PLANNER, extra_hours())
    page = Visit(as_role("admin"), "/schedule/")
    address = reverse("scenario-delete", args=[scenario.pk])
    assert "planner will be told" in page.post(address).text
    assert Scenario.objects.exists()
    page.post(address, owner="planner")
    assert "admin has deleted your scenario" in Visit(as_role("planner"), "/schedule/").text


def test_a_verdict_gets_old_and_the_same_hours_are_added_once(run, as_role):
    tried, other = (scenarios.create(plants.PLANNER, extra_hours()) for _ in range(2))
    trials.try_scenario(plants.PLANNER, tried, RunRequest("edd"))
    for each in tried.runs:
        plants.work_off(each)
    planner, address = as_role("planner"), reverse("scenario", args=[tried.pk])
    assert "out of date" not in Visit(planner, address).text
    scenarios.apply(plants.PLANNER, other)
    page = Visit(planner, address)
    assert "This verdict is out of date." in page.text
    assert "added already" in page.post(reverse("scenario-apply", args=[tried.pk]), version=1).text


def test_a_planner_is_shown_all_that_their_draft_holds(draft, as_role):
    plants.publish()
    planner = as_role("planner")
    assert "You have changes that are not published" in Visit(planner, "/schedule/").text
    assert "You have changes" not in Visit(as_role("admin"), "/schedule/").text
    page = Visit(planner, f"/schedule/runs/{draft.pk}/")
    assert "Changes in this draft: Moved A" in page.text
