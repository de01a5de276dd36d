"""From an empty installation to a first schedule, and a morning's orders from the keyboard."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from planner.access.accounts import first_account_path
from planner.models import Changeover, Order, Plant, Product, Publication, Shift, StepMachine, User
from tests import plants
from tests.browser.addresses import PUBLISHED_SCHEDULE
from tests.conftest import PASSWORD

pytestmark = pytest.mark.browser


def fill(scope, **boxes):
    for name, text in boxes.items():
        scope.locator(f"[name={name}], [name$=-{name}]").fill(text)


def press(page, name):
    options = {"name": name, "exact": True}
    page.get_by_role("button", **options).or_(page.get_by_role("link", **options)).first.click()


def assert_accessible(page):
    violations = Axe().run(page).response["violations"]
    assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []


def test_a_small_plant_from_nothing_to_a_published_schedule(open_page, worker):
    User.objects.all().delete()
    page = open_page(timezone_id="Europe/Madrid")
    page.goto(first_account_path())
    fill(page, username="ana", password=PASSWORD, password_again=PASSWORD)
    press(page, "Create my account")

    press(page, "Choose the time zone and a template")
    expect(page.get_by_label("Time zone")).to_have_value("Europe/Madrid")
    press(page, "Save")

    press(page, "Add work centers")
    fill(page, code="DYE")
    press(page, "Save and add another")
    fill(page, code="DRY")
    press(page, "Save")

    press(page, "Add machines")
    for code, center in [("JET-1", "DYE"), ("JET-2", "DYE"), ("DRYER", "DRY")]:
        fill(page, code=code)
        page.get_by_label(center, exact=True).check()
        if code == "JET-1":
            fill(page, max_load_kg="500")
            expect(page.get_by_label("May pause")).not_to_be_checked()
        press(page, "Save" if code == "DRYER" else "Save and add another")

    press(page, "Add products")
    fill(page, code="JERSEY")
    dyeing, drying = page.locator(".step").nth(0), page.locator(".step").nth(1)
    dyeing.get_by_label("Work center").select_option("DYE")
    fill(dyeing, fixed_low="3", fixed_likely="4", fixed_high="6")
    dyeing.get_by_text("Rule out machines").click()
    dyeing.get_by_label("JET-2 is ruled out").check()
    press(page, "Add a step")
    expect(drying.get_by_label("Work center")).to_be_focused()
    drying.get_by_label("Work center").select_option("DRY")
    fill(drying, rate_likely="0.2")
    press(page, "Add a step")
    page.locator(".step").nth(2).get_by_text("Remove this step").click()
    assert_accessible(page)
    press(page, "Save")

    press(page, "Shifts")
    press(page, "Add a shift calendar")
    fill(page, code="DAYS", day0="6-13, 14-22")
    press(page, "The same until Friday")
    page.get_by_label("DRYER").check()
    press(page, "Save")

    press(page, "Enter orders")
    fill(page, product="JERSEY", quantity="300", due_until="+9")
    press(page, "Save the order")
    expect(page.get_by_role("status")).to_contain_text("Order 1001 is saved")
    press(page, "Plan")
    page.get_by_role("button", name=re.compile("^Publish")).click()
    expect(page).to_have_url(PUBLISHED_SCHEDULE)
    press(page, "Orders")
    expect(page.get_by_role("row", name="1001")).to_contain_text("On time")

    assert Plant.load().time_zone == "Europe/Madrid"
    assert Publication.current().published_by == "ana"
    assert list(Product.objects.get().steps.values_list("number", flat=True)) == [10, 20]
    assert StepMachine.objects.get(ruled_out=True).machine.code == "JET-2"
    assert Shift.objects.filter(calendar__machines__code="DRYER").count() == 10


def test_orders_are_entered_from_the_keyboard_alone(open_page):
    plants.configure(decimal_mark=".")  # Set up, in UTC.
    Product.objects.bulk_create(Product(code=f"P-{n}", name=f"Fabric {n}") for n in range(100, 298))
    plants.product("JERSEY"), plants.product("F-7", name="Brushed fleece"), plants.shade("NAVY")
    page = open_page("planner")
    page.goto("/orders/new/")

    def enter(keys):
        for place, text in enumerate(keys.split("\t")):
            if place:
                page.keyboard.press("Tab")
            page.keyboard.type(text)
        page.keyboard.press("Enter")

    enter("WH/0099\tjer\t1,200\tn\tAcme\t+5")
    expect(page.get_by_label("Order number")).to_be_focused()
    enter("\t\t80")
    enter("\tP-29\t90")
    expect(page.get_by_label("Product")).to_be_focused()
    expect(page.get_by_text("“P-29” is not in the list")).to_be_visible()
    assert_accessible(page)
    enter("fleece")

    entered = Order.objects.order_by("id")
    assert list(entered.values_list("reference", "product__code", "quantity", "shade__code")) == [
        ("WH/0099", "JERSEY", 1200, "NAVY"),
        ("WH/0100", "JERSEY", 80, None),
        ("WH/0101", "F-7", 90, None),
    ]
    assert {(o.customer, f"{o.due_until:%H:%M}") for o in entered} == {("Acme", "23:59")}


def test_the_changeover_grid_works_like_a_spreadsheet(open_page):
    for code in "ABC":
        plants.shade(code)
    plants.matrix("JET")
    page = open_page("planner", permissions=["clipboard-read", "clipboard-write"])
    page.goto("/plant/changeovers/edit/JET/")
    page.get_by_label("A → B").focus()
    page.evaluate("text => navigator.clipboard.writeText(text)", "1\t2\r\n0\t3/4/5\r\n")
    for key in ("ControlOrMeta+v", "ArrowDown", "ArrowDown", "7"):
        page.keyboard.press(key)
    press(page, "Fill the row’s empty cells")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("JET is saved")
    likely = {cell.previous + cell.following: cell.likely for cell in Changeover.objects.all()}
    assert likely == {"AB": 1, "AC": 2, "BB": 0, "BC": 4, "CA": 7, "CB": 7, "CC": 7}
