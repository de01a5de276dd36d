import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import browser, open_page  # noqa: F401
from tests.conftest import PASSWORD
from tests.planner.api.conftest import Erp


@pytest.mark.browser
def test_a_request_can_be_tried_with_no_console_error_and_no_other_host(open_page):  # noqa: F811
    page = open_page()
    page.goto("/api/v1/docs/")
    page.fill("[name=username]", "viewer")
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_text("List orders").wait_for()
    violations = Axe().run(page).response["violations"]
    assert [v for v in violations if v["impact"] in ("serious", "critical")] == []
    page.get_by_role("button", name="Authorize").click()
    page.get_by_label("auth-bearer-value").fill(Erp("viewer").secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".close-modal").click()
    page.get_by_text("List orders").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"count": 0')
