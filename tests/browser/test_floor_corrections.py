import pytest
from playwright.sync_api import expect

from planner.floor import breakdowns
from planner.models import Report
from tests import dye_house, plants
from tests.dye_house import history, machine, start
from tests.plants import SUPERVISOR, edit, local

pytestmark = pytest.mark.browser


def test_a_load_leaves_a_broken_jet_after_a_question_and_is_corrected(open_page, time_machine):
    dye_house.build(time_machine)
    edit(machine("JET-2"), max_load_kg=290)
    for number in range(3, 11):
        plants.machine(f"JET-{number}")
    start()
    breakdowns.breakdown(SUPERVISOR, machine(), local("2027-03-02 09:00"))
    page = open_page("supervisor", viewport={"width": 390, "height": 800})
    page.goto("/floor/")
    page.get_by_text("Move the load").click()
    page.get_by_label("Move to").select_option("JET-2")
    page.get_by_role("button", name="Move it there").click()
    question = page.get_by_text("That is 300 kg, and JET-2 takes 290 kg.")
    expect(question).to_be_visible()
    page.get_by_role("button", name="Yes, store it").click()
    expect(question).to_be_hidden()
    assert Report.objects.filter(kind="move").count() == 3

    page.goto("/floor/order/?reference=A")
    page.get_by_role("button", name="Start", exact=True).click()
    page.get_by_text("Good quantity, scrap or a reason").click()
    page.get_by_label("Scrap").fill("50")
    page.get_by_role("button", name="Finish", exact=True).click()
    page.get_by_role("button", name="Yes, store it").click()
    page.get_by_role("link", name="Correct…").first.click()
    page.get_by_label("Scrap").fill("5")
    page.get_by_role("button", name="Save").click()
    assert history().quantity == 95
