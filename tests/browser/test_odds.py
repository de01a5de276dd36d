import pytest
from django.utils import timezone
from playwright.sync_api import expect

from planner.orders import orders
from tests import plants
from tests.frontend.schedules import dye_house

pytestmark = pytest.mark.browser
WORDS = {
    "en-GB": ("What would help most", "Track record", "Too few orders", "The 9-in-10 date held"),
    "es-CO": ("Lo que más ayudaría", "Aciertos", "muy pocos pedidos", "fecha de 9 de cada 10"),
}


@pytest.mark.parametrize("locale", WORDS)
def test_from_an_order_at_risk_to_the_track_record(open_page, locale):
    advice, tab, too_few, held = WORDS[locale]
    jersey = dye_house()
    book = [plants.order(f"A{number}", jersey, due_in=30) for number in range(20)]
    plants.publish()
    page = open_page("viewer", locale=locale)

    page.goto("/risk/")
    page.click("#order-1")
    expect(page.locator("main")).to_contain_text(advice)
    page.go_back()
    page.get_by_role("link", name=tab).click()
    expect(page.locator("main")).to_contain_text(too_few)

    for order in book:
        orders.close(plants.PLANNER, order, timezone.now())
    page.reload()
    expect(page.locator("main")).to_contain_text(held)
