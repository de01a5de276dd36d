"""On a slow network, each action's whole effect is there when it returns. So nothing retries."""

import pytest

from tests import plants
from tests.frontend.schedules import dye_house

pytestmark = pytest.mark.browser


def slow_down(page):
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    conditions = {"offline": False, "latency": 200, "downloadThroughput": -1}
    network.send("Network.emulateNetworkConditions", conditions | {"uploadThroughput": -1})


def test_an_action_waits_for_its_navigation_its_drawing_and_its_swap(open_page):
    plants.order("ORDER-A", dye_house())
    draft = plants.plan()
    page = open_page("planner")
    page.goto(f"/schedule/runs/{draft.pk}/")
    slow_down(page)

    page.get_by_role("button", name="Publish", exact=True).press("Enter")
    assert page.evaluate("location.pathname") == "/schedule/"
    page.get_by_role("button", name="By order").click()
    assert page.locator(".ytick").all_text_contents() == ["ORDER-A"]
    page.get_by_label("Follow an order", exact=True).press_sequentially("ORDER-A")
    page.keyboard.press("Enter")
    assert page.evaluate("document.activeElement.id") == "panel-title"


def test_a_download_is_not_taken_for_a_navigation(open_page):
    plants.order("ORDER-A", dye_house())
    page = open_page("planner")
    page.goto("/orders/")
    with page.expect_download() as download:
        page.locator("a[href*='.xlsx']").first.evaluate("link => link.click()")
    page.get_by_role("link", name="ORDER-A").first.click()
    assert download.value.suggested_filename.endswith(".xlsx")
    assert "ORDER-A" in page.title()
