import pytest
from playwright.sync_api import expect

from planner.models import DatedHours
from planner.runs.request import RunRequest
from tests import plants
from tests.browser.test_every_page import faults_on, overflows_a_phone

pytestmark = pytest.mark.browser


def test_overtime_is_tried_from_the_heat_map_and_applied(open_page, worker, monkeypatch):
    monkeypatch.setattr(RunRequest, "seconds_for", lambda request, steps: 0.2)
    plants.configure(time_zone="America/Bogota", frozen_hours=0)
    plants.machine("JET-1", calendar=plants.calendar("DAYS", "08:00-16:00", days=range(7)))
    plants.machine("DRY-1")
    jersey = plants.product("JERSEY", plants.step("JET", (3, 4, 6)), plants.step("DRY", 2))
    for number in range(8):
        plants.order(f"SO-{number}", jersey, due_in=48)
    plants.publish()
    page = open_page("planner")
    page.goto("/schedule/bottlenecks/")
    assert (faults_on(page), overflows_a_phone(page)) == ([], False)

    page.reload()
    expect(page.locator("#heat-map[data-drawn]")).to_be_visible()
    box = page.locator("#heat-map .heatmap-label text", has_text="100% +").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("tr", has_text="Expected hours late").locator(".better")).to_be_visible()
    assert (faults_on(page), overflows_a_phone(page)) == ([], False)
    assert not DatedHours.objects.exists()

    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("status")).to_contain_text("The changes are real now.")
    hours = DatedHours.objects.get()
    assert (hours.kind, hours.machines.get().code) == ("extra", "JET-1")
