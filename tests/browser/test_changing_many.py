from datetime import timedelta

import pytest
from playwright.sync_api import expect

from planner.models import Order
from tests import plants
from tests.browser.test_every_page import faults_on, overflows_a_phone
from tests.frontend.schedules import dye_house

pytestmark = pytest.mark.browser


def test_ten_due_dates_change_at_once(open_page, transactional_db):
    jersey = dye_house()
    before = {f"SO-{n}": plants.order(f"SO-{n}", jersey).due_until for n in range(10, 22)}
    ticked = list(before)[:10]
    page = open_page("planner")
    page.goto("/orders/")
    for reference in ticked:
        page.get_by_role("checkbox", name=reference).check()
    page.get_by_label("What to change").select_option(label="Move due dates by days")
    page.get_by_role("button", name="For the ticked orders").click()
    page.get_by_label("Days later").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("tbody tr")).to_have_count(10)
    assert (faults_on(page), overflows_a_phone(page)) == ([], False)
    page.get_by_role("button", name="Change 10 orders").click()

    expect(page.get_by_role("status")).to_have_text("10 orders are changed.")
    moved = {
        order.reference: order.due_until - before[order.reference] for order in Order.objects.all()
    }
    assert moved == {reference: timedelta(days=3 * (reference in ticked)) for reference in before}
