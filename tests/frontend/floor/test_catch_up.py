import re
from datetime import timedelta

import pytest
from django.template import Context, Template
from django.utils import timezone

from planner.models import Order, Report
from tests.plants import machine, order, product, publish, step

PAGE = "/floor/catch-up/"


@pytest.fixture(autouse=True)
def _silent_floor(db, time_machine):
    machine("JET-1")
    machine("DRY-1")
    knit = product("P", step("JET", 2, name="Dye"), step("DRY", 1, name="Dry"))
    for reference in ("WH/1", "B:2"):
        order(reference, knit)
    publish()
    time_machine.move_to(timezone.now() + timedelta(hours=12))


def ticked(client):
    return re.findall(r'name="steps" value="([^"]+)" checked', client.get(PAGE).text)


def warning(may_report):
    template = Template("{% load floor %}{% unreported_warning %}")
    return template.render(Context({"can": {"supervisor": may_report}})).strip()


def test_the_warning_counts_and_links_those_who_may_report(as_role):
    assert "4 steps should have ended" in warning(False)
    assert (PAGE in warning(True), PAGE in warning(False)) == (True, False)
    assert as_role("viewer").post(PAGE).status_code == 403
    supervisor = as_role("supervisor")
    supervisor.post(PAGE, {"steps": ticked(supervisor)})
    assert warning(True) == ""


def test_exceptions_stay_listed_and_the_rest_is_undone_together(as_role):
    supervisor = as_role("supervisor")
    chosen = [key for key in ticked(supervisor) if key != "10:1:B:2"]
    page = supervisor.post(PAGE, {"steps": chosen}, follow=True).text
    assert "2 steps are taken as planned" in page
    assert "1 ticked step was left" in page
    assert ticked(supervisor) == ["10:1:B:2", "20:1:B:2"]
    assert Order.objects.get(reference="WH/1").status == "done"

    supervisor.post(re.search(r'action="(/floor/catch-up/.+?)"', page)[1])
    assert len(ticked(supervisor)) == 4
    assert not Report.objects.in_force().exists()


@pytest.mark.parametrize("steps", [[], ["10:1:GONE"], ["nonsense"]])
def test_nothing_is_assumed_that_was_not_ticked(as_role, steps):
    assert as_role("supervisor").post(PAGE, {"steps": steps}, follow=True).status_code == 200
    assert not Report.objects.exists()
