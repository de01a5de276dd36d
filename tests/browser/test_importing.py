import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from planner.models import Order, Product
from tests import plants
from tests.planner.spreadsheets.conftest import mill  # noqa: F401
from tests.planner.spreadsheets.samples import FILES, HEADER

pytestmark = [pytest.mark.browser, pytest.mark.usefixtures("transactional_db", "mill")]


def serious_findings(page):
    violations = Axe().run(page).response["violations"]
    return [found["id"] for found in violations if found["impact"] in ("serious", "critical")]


def upload(page, name):
    page.get_by_label("File", exact=True).set_input_files(FILES / name)
    page.get_by_role("button", name="Preview the file").click()


def test_a_faulty_file_then_a_good_one(open_page):
    page = open_page("planner")
    page.goto("/orders/import/")
    upload(page, "three-faults.csv")
    expect(page.get_by_role("row", name="JERSY").first).to_contain_text("Did you mean JERSEY?")

    upload(page, "odoo-spanish-resaved.csv")
    expect(page.get_by_role("row", name="WH/MO/00043").last).to_contain_text("Fri 2 Apr 2027 18:00")
    assert serious_findings(page) == []
    assert not Order.objects.exists()
    page.get_by_role("button", name="Import 3 orders").click()
    expect(page.get_by_role("link", name="WH/MO/00042").first).to_be_visible()


def test_pasted_cells_with_an_unknown_header_and_a_question(open_page):
    page = open_page("planner")
    page.goto("/orders/import/")
    page.get_by_label("Cells").fill("Folio\tTela\tKilos\tEntrega\n007\tfleese\t13,75\t03/04/2027\n")
    page.get_by_role("button", name="Preview the cells").click()

    page.get_by_label("Folio").select_option(label="Order number")
    assert serious_findings(page) == []
    page.get_by_role("button", name="Preview with these columns").click()
    page.get_by_text("Or mend the list").click()
    expect(page.get_by_text("Did you mean FLEECE?")).to_be_visible()
    cells = page.get_by_label("Cells")
    cells.fill(cells.input_value().replace("fleese", "fleece"))
    page.get_by_role("button", name="Preview the cells").click()

    page.get_by_label("3 April 2027").check()
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Import 1 order").click()

    expect(page.get_by_text("New: 1.")).to_be_visible()
    order = Order.objects.get(reference="007")
    assert (order.quantity, order.due_until) == (13.75, plants.local("2027-04-03 23:59"))


def test_a_list_from_the_erp_holds_one_order_and_closes_another(open_page):
    plants.order("A-2", Product.objects.first())
    rows = "A-1,JERSEY,5,2027-03-04,Lab,Ткани\nA-2,JERSEY,5,2027-03-04,Done,"
    content = f"{HEADER},Status,Customer\n{rows}".encode("cp1251")
    page = open_page("planner")
    page.goto("/orders/import/")
    file = {"name": "erp.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_label("File", exact=True).set_input_files(file)
    page.get_by_role("button", name="Preview the file").click()
    expect(page.get_by_text("is read as Cyrillic (Windows-1251)")).to_be_visible()
    page.get_by_label("On hold").first.check()
    page.get_by_role("button", name="Read it this way").first.click()

    page.get_by_label("Close or cancel these orders").check()
    assert serious_findings(page) == []
    page.get_by_role("button", name="Import 1 order").click()
    expect(page.get_by_text("New: 1. Changed: 1.")).to_be_visible()
    assert Order.objects.get(reference="A-2").status == "done"
