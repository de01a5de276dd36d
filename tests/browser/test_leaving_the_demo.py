"""From the demo to a plant of one's own, with the zone and the mark that the browser suggests."""

import pytest
from playwright.sync_api import expect

from planner.models import Order, Plant
from tests.browser.test_setting_up import assert_accessible, press

pytestmark = pytest.mark.browser


@pytest.mark.parametrize(("locale", "mark"), [("en-ZA", ","), ("en-GB", ".")])
def test_removing_the_demo_leads_to_the_browsers_zone_and_mark(open_page, demo, locale, mark):
    page = open_page("admin", timezone_id="Africa/Johannesburg", locale=locale)
    page.goto("/orders/")
    press(page, "Remove the demo")
    assert_accessible(page)
    page.set_viewport_size({"width": 360, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    press(page, "Back up and remove the demo")
    press(page, "Save")
    plant = Plant.load()
    assert (plant.time_zone, plant.decimal_mark) == ("Africa/Johannesburg", mark)
    assert not Order.objects.exists()


def test_the_question_about_clock_times_appears_with_another_zone(open_page, demo):
    due = Order.objects.get(reference="D-1001").due_until.astimezone(Plant.load().zone)
    page = open_page("planner")
    page.goto("/plant/settings/")
    keep = page.get_by_label("Keep the clock times")
    expect(keep).to_be_hidden()
    page.locator("[name=time_zone]").fill("Asia/Kolkata")
    keep.check()
    assert_accessible(page)
    press(page, "Save")
    assert Order.objects.get(reference="D-1001").due_until == due.replace(tzinfo=Plant.load().zone)


def test_the_wall_view_of_a_person_who_is_signed_in_still_offers_to_sign_out(open_page, demo):
    page = open_page("admin")
    page.goto("/floor/?wall=1")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
