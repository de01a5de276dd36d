import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from planner.demo.loading import load_demo
from planner.models import Report

pytestmark = pytest.mark.browser


def test_the_demo_fills_every_chart_in_both_languages(open_page, transactional_db, time_machine):
    time_machine.move_to("2027-03-04 23:30 -05:00")  # The history varies with the hour.
    load_demo(0, history=True)
    Report.objects.filter(reason="Holes").update(reason="<b>Holes</b>")
    for locale, name, weeks in (
        ("en-GB", "Look back", "13 weeks"),
        ("es", "Balance", "13 semanas"),
    ):
        page = open_page("viewer", locale=locale)
        page.goto("/account/")
        page.get_by_role("link", name=name).click()
        expect(page.locator(".chart[data-drawn]:has(.bars .point)")).to_have_count(8)
        expect(page.locator(".chart .ytick", has_text="<b>Holes</b>")).to_be_visible()
        page.locator("summary").first.click()
        expect(page.locator("details[open] tbody tr")).to_have_count(28)
        violations = Axe().run(page).response["violations"]
        assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []

        page.set_viewport_size({"width": 390, "height": 800})
        page.get_by_role("link", name=weeks).click()
        expect(page.locator(".period [aria-current]")).to_have_text(weeks)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
