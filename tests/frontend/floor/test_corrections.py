"""Moves, questions and corrections, in pages and in the API."""

import html
import re
from datetime import timedelta

import pytest

from planner.floor import breakdowns, reporting
from planner.models import Report
from planner.orders import lots, orders
from planner.plans.keys import StepKey
from planner.plant_now import forecast
from tests import dye_house
from tests.dye_house import LOAD, history, loads, machine, order, start
from tests.planner.api.conftest import Erp, ok, refused
from tests.plants import PLANNER, SUPERVISOR, edit, local

HTMX = {"HX-Request": "true"}
PAGE = "/floor/order/?reference=A"


@pytest.fixture(autouse=True)
def later(db, time_machine):
    dye_house.build(time_machine)
    return lambda hours: time_machine.shift(timedelta(hours=hours))


@pytest.fixture
def supervisor(later, as_role):
    return as_role("supervisor")


def press(client, page, label, address=None, headers=None, **typed):
    """Send the form that has a button, as a browser would."""
    form = next(f for f in re.findall(r"<form.*?</form>", page, re.S) if f">{label}<" in f)
    button = re.search(rf"<button([^>]*)>{re.escape(label)}<", form)[1]
    sent = [tag for tag in re.findall(r"<input([^>]*)>", form) if "checkbox" not in tag]
    data = {}
    for tag in [*sent, button]:
        facts = {name: html.unescape(text) for name, text in re.findall(r'(\w+)="([^"]*)"', tag)}
        if "name" in facts:
            data.setdefault(facts["name"], []).append(facts.get("value", ""))
    address = address or html.unescape(re.search(r'(?:action|hx-post)="([^"]+)"', form)[1])
    address = f"/floor/order/{address}" if address.startswith("?") else address
    return client.post(address, data | typed, headers=headers, follow=True).text


def test_one_choice_moves_a_load_off_a_broken_jet(supervisor):
    start()
    breakdowns.breakdown(SUPERVISOR, machine(), local("2027-03-02 09:00"))
    board = supervisor.get("/floor/").text
    assert '<option value="JET-2">' in board
    answer = press(supervisor, board, "Move it there", None, HTMX, machine="JET-2")
    assert "A: Dye moves to JET-2." in answer
    assert loads(forecast(), "JET-2") == ["ABC"]


def test_a_yes_covers_only_the_figure_that_was_asked_about(supervisor):
    start([LOAD[0]])
    asked = press(supervisor, supervisor.get(PAGE).text, "Finish", good="9", scrap="1")
    assert "100 kg of order A went in, but good and scrap come to 10." in asked
    assert "come to 901" in press(supervisor, asked, "Yes, store it", good="900")
    assert history().running
    press(supervisor, asked, "Yes, store it")
    assert history().quantity == 9


def test_the_board_asks_too(supervisor):
    edit(machine(), max_load_kg=250)
    tap = {"kind": "start", "machine": "JET-1", "steps": [f"10:1:{each}" for each in "ABC"]}
    asked = supervisor.post("/floor/report/", tap, headers=HTMX).text
    assert "That is 300 kg, and JET-1 takes 250 kg." in asked
    assert not Report.objects.exists()
    press(supervisor, asked, "Yes, store it", headers=HTMX)
    assert Report.objects.count() == 3


def test_a_correction_changes_only_what_was_typed_and_shows_its_history(supervisor, later):
    start()
    later(4.005)
    report = reporting.finish(SUPERVISOR, order(), 10, scrap=15)
    address, at = f"/floor/correct/{report.pk}/", report.at
    assert address in supervisor.get(PAGE).text
    typed = {"scrap": "1.5", "machine": "JET-1"}
    assert "is corrected" in press(
        supervisor, supervisor.get(address).text, "Save", address, **typed
    )
    report.refresh_from_db()
    assert (report.scrap, report.at) == (1.5, at)
    assert "Earlier corrections" in supervisor.get(address).text


def test_a_viewer_corrects_nothing(as_role):
    assert as_role("viewer").post(f"/floor/correct/{start()[0].pk}/").status_code == 403


def test_re_dye_beside_a_later_step_means_the_dyeing(supervisor, later):
    reporting.finish_load(SUPERVISOR, LOAD, machine())
    start([StepKey("A", 20)], on="DRY-1")
    press(supervisor, supervisor.get("/floor/").text, "Re-dye", headers=HTMX)
    assert history().next_step.name == "Dye"
    reporting.finish(SUPERVISOR, order("B"), 20, machine("DRY-1"))
    page = supervisor.get("/floor/order/?reference=B").text
    press(supervisor, page, "Re-dye: back to Dye", part="20")
    assert (history("B", 2).next_step.name, history("B", 2).quantity) == ("Dye", 20)
    assert "Next: Dye" in supervisor.get("/floor/order/?reference=B&lot=2").text


def test_start_despite_the_hold(supervisor):
    orders.hold(PLANNER, order(), "Lab")
    press(supervisor, supervisor.get(PAGE).text, "Start despite the hold", machine="JET-1")
    assert history().running


def test_a_split_before_the_start_has_an_undo(supervisor):
    lots.split(SUPERVISOR, order(), 30)
    assert "The split is undone." in press(supervisor, supervisor.get(PAGE).text, "Undo")
    assert history().quantity == 100


def test_a_closed_order_has_no_running_step(supervisor):
    start()
    orders.close(PLANNER, order())
    (lot,) = Erp().read("lots/?order=A")["lots"]
    assert lot["steps"][0]["state"] == "unreported"
    page = supervisor.get(f"{PAGE}&step=10").text
    assert ("No finish reported" in page, "running on" in page, ">Running<" in page) == (
        (True, False, False)
    )


def test_the_api_answers_with_doubts_and_asks_only_if_told_to():
    erp, body = Erp("supervisor"), {"kind": "finish", "order": "A", "step": 10, "good": 9}
    start([LOAD[0]])
    refused(erp.post("reports/", body | {"ask": True}), 409, "conflict")
    stored = ok(erp.post("reports/", body), 201)
    assert len(stored["doubts"]) == 1
    corrected = ok(erp.patch(f"reports/{stored['id']}/", {"good": 102}))
    assert (corrected["good"], corrected["doubts"], history().quantity) == (102, [], 102)
    ok(erp.post("reports/", {"kind": "redo", "order": "A", "step": 10, "part": 2}), 201)
    assert history(lot=2).quantity == 2


def test_the_api_moves_a_load():
    body = {"kind": "move", "machine": "JET-2", "lots": [{"order": r, "step": 10} for r in "ABC"]}
    start()
    moved = ok(Erp("supervisor").post("reports/loads/", body), 201)
    assert {(each["machine"], each["sent_to"]) for each in moved} == {("JET-1", "JET-2")}
    assert loads(forecast(), "JET-2") == ["ABC"]
