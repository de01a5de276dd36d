"""Lots, loads, late reports and breakdowns, as the floor's pages take them."""

import csv
import re
from datetime import timedelta
from operator import itemgetter

import pytest
from django.utils import timezone

from planner.floor import breakdowns, catching_up, reporting
from planner.models import Order, Report
from planner.orders import lots
from planner.plans.keys import StepKey
from planner.plant.machine_states import read_outages
from planner.plant_now import forecast
from planner.spreadsheets.schedules import export_schedule
from tests.plants import SUPERVISOR, configure, local, machine, order, product, publish, shade, step

HTMX = {"HX-Request": "true"}
PAGE = "/floor/order/?reference=A"
LOAD = [StepKey("A", 10), StepKey("B", 10)]


@pytest.fixture(autouse=True)
def jet(db, time_machine):
    """A and B are dyed for 8 h each, then dried. It is 09:00."""
    configure(time_zone="America/Bogota")
    time_machine.move_to(local("2027-03-01 09:00").timestamp(), tick=False)
    jet, _dryer = machine("JET-1"), machine("DRY-1")
    knit = product("P", step("JET", 8, name="Dye"), step("DRY", 1, name="Dry"))
    order("A", knit, quantity=800, note="Handle with care")
    order("B", knit, due_in=1)
    publish()
    return jet


@pytest.fixture
def supervisor(jet, as_role):
    return as_role("supervisor")


@pytest.fixture
def later(time_machine):
    return lambda hours: time_machine.shift(timedelta(hours=hours))


def order_a():
    return Order.objects.get(reference="A")


def tap(client, **fields):
    return client.post("/floor/report/", {"machine": "JET-1"} | fields, headers=HTMX)


def test_only_an_order_of_several_lots_names_them(supervisor):
    assert "A, lot" not in supervisor.get("/floor/").text
    lots.split(SUPERVISOR, order_a(), 300)
    answer = tap(supervisor, kind="start", steps="10:2:A").text
    assert "A, lot 2: Dye started on JET-1." in answer
    assert "300 kg" in answer
    assert "Dye is running on JET-1" in supervisor.get(f"{PAGE}&lot=2").text
    assert "Next: Dye" in supervisor.get(f"{PAGE}&lot=1").text
    assert "A, lot 2" in supervisor.get("/floor/print/").text


def test_a_finish_takes_scrap_and_a_refusal_keeps_what_was_typed(supervisor, jet):
    reporting.start(SUPERVISOR, order_a(), 10, jet)
    finish = {"kind": "finish", "steps": "10:1:A", "reason": "Creases"}
    refused = supervisor.post(PAGE, finish | {"scrap": "900"}).text
    assert "more than the lot holds" in refused
    assert 'value="Creases"' in refused
    page = supervisor.post(PAGE, finish | {"scrap": "50"}, follow=True).text
    assert all(words in page for words in ("Scrap: 50 kg.", "<q>Creases</q>", "750 kg"))


def test_any_step_takes_an_earlier_time_and_gaps_are_shown(supervisor, later):
    later(12)
    dry = {"kind": "start", "steps": "20:1:A", "machine": "DRY-1", "at": "2027-03-01T20:00"}
    assert "Passed with no report" in supervisor.post(f"{PAGE}&step=20", dry, follow=True).text
    dye = dry | {"steps": "10:1:A", "machine": "JET-1", "at": "2027-03-01T10:00"}
    assert "No finish reported" in supervisor.post(f"{PAGE}&step=10", dye, follow=True).text
    supervisor.post(f"{PAGE}&step=10", dye | {"kind": "finish", "at": "2027-03-01T19:00"})
    assert Report.objects.last().measured_hours == 9


def test_the_rest_moves_off_a_broken_machine_with_the_likely_quantity(supervisor, jet, later):
    reporting.start(SUPERVISOR, order_a(), 10, jet)
    machine("JET-2")
    later(9)
    board = tap(supervisor, kind="breakdown", hours=72, at="2027-03-01T16:00", reason="Pump").text
    assert "down until Thu 4 Mar 16:00" in board
    assert "Move the rest" in board
    assert 'name="quantity" value="100"' in supervisor.get(PAGE).text
    page = supervisor.post(PAGE, {"form": "rest", "rest": "true", "quantity": "100"}, follow=True)
    assert "A, lot 1: 100 kg split off as lot 2." in page.text
    assert "Dye is planned on JET-2, from Mon 1 Mar 18:00." in page.text
    assert [(s.lot, s.quantity) for s in forecast().queue("JET-2")] == [(2, 100)]


def test_the_rest_on_a_batch_machine_is_whole_loads(supervisor, later):
    vat = machine("VAT-1", max_load_kg=300)
    reporting.start(SUPERVISOR, order("C", product("Y", step("VAT", 8)), quantity=850), 10, vat)
    later(7)
    page = supervisor.get("/floor/order/?reference=C").text
    assert ("move the whole load" in page, 'name="quantity" value=' in page) == (True, False)
    later(4.4)
    page = supervisor.get("/floor/order/?reference=C").text
    assert 'name="quantity" value="567"' in page
    assert ("move the whole load" in page, "Check it at the machine" in page) == (False, True)


def test_part_goes_on_while_the_rest_runs(supervisor, jet):
    reporting.start(SUPERVISOR, order_a(), 10, jet)
    assert "below 800" in supervisor.post(PAGE, {"form": "part", "quantity": "800"}).text
    supervisor.post(PAGE, {"form": "part", "quantity": "500"})
    assert "Next: Dry" in supervisor.get(f"{PAGE}&lot=2").text
    assert "Dye is running" in supervisor.get(PAGE).text


@pytest.mark.parametrize(
    ("answer", "ends"),
    [
        ({"kind": "repair", "at": "2027-03-01T10:00:00-05:00"}, "10:00"),
        ({"kind": "repair", "at": "2027-03-01T12:30"}, "12:30"),
        ({"kind": "repair"}, "14:00"),
        ({"kind": "breakdown", "still_down": "true", "hours": 2}, "16:00"),
    ],
)
def test_a_breakdown_past_its_end_is_asked_about(supervisor, jet, later, answer, ends):
    breakdowns.breakdown(SUPERVISOR, jet, timezone.now() + timedelta(hours=1))
    later(5)
    assert "expected back Mon 10:00. Is it running?" in supervisor.get("/floor/").text
    assert "Is it running?" not in tap(supervisor, **answer).text
    [outage] = read_outages()["JET-1"]
    assert outage[:2] == (local("2027-03-01 09:00"), local(f"2027-03-01 {ends}"))


def test_a_repair_that_ends_no_breakdown_is_pointed_out(supervisor, jet):
    breakdowns.breakdown(SUPERVISOR, jet, timezone.now() + timedelta(hours=1))
    assert "No breakdown is reported" in tap(supervisor, kind="repair", at="2027-03-01T07:00").text
    assert "No breakdown is reported" not in tap(supervisor, kind="repair").text


def test_a_mistyped_report_is_named_and_its_form_is_kept(supervisor):
    answer = tap(supervisor, kind="breakdown", until="2027-03-01T07:00")
    assert "The report on JET-1 was not stored. The end must come" in answer.text
    assert answer["HX-Reswap"] == "none"


def test_a_load_is_one_ticket_and_one_lot_of_it_can_go_back(supervisor, jet):
    reporting.start_load(SUPERVISOR, LOAD, jet)
    board = supervisor.get("/floor/?center=JET").text
    assert (board.count('value="finish"'), "One load of 2 lots · 900 kg" in board) == (1, True)
    assert "One load of 2 lots" in supervisor.get("/floor/print/").text
    assert "Tick at least one lot" in tap(supervisor, kind="redo").text
    tap(supervisor, kind="redo", steps="10:1:B", reason="Off shade")
    queue = [(s.order, s.state, s.attempt) for s in forecast().queue("JET-1")]
    assert queue == [("A", "running", 1), ("B", "planned", 2)]


def test_a_planned_load_starts_and_finishes_with_one_tap_each(supervisor, later):
    machine("VAT-1", max_load_kg=600, may_share=True)
    yarn = product("YARN", step("VAT", 6, name="Dye"))
    for reference in "CD":
        order(reference, yarn, quantity=250, shade=shade("NAVY"))
    publish("search")
    for kind in ("start", "finish"):
        board = supervisor.get("/floor/?center=VAT").text
        assert "One load of 2 lots · 500 kg" in board
        steps = re.findall(r'type="hidden" name="steps" value="([^"]+)"', board)
        tap(supervisor, kind=kind, steps=steps, machine="VAT-1")
        later(6)
    assert Order.objects.filter(status="done").count() == 2


def test_a_lots_page_finishes_its_load_but_re_dyes_it_alone(supervisor, jet):
    reporting.start_load(SUPERVISOR, LOAD, jet)
    form = supervisor.get(PAGE).text.partition("Route card")[0]
    steps = re.findall(r'name="steps" value="([^"]+)"', form)
    supervisor.post(PAGE, {"kind": "finish", "steps": steps, "scrap": "8"})
    supervisor.post(PAGE, {"kind": "redo", "steps": steps})
    assert list(Report.objects.values_list("kind", "order__reference", "scrap"))[2:] == [
        ("finish", "A", 8),
        ("finish", "B", None),
        ("redo", "A", None),
    ]


def test_the_dispatch_export_says_what_goes_in(jet):
    reporting.start_load(SUPERVISOR, LOAD, jet)
    text = export_schedule("dispatch", "csv").content.decode("utf-8-sig")
    columns = itemgetter("Place in the queue", "Order number", "In one load with", "Note")
    rows = [columns(row) for row in csv.DictReader(text.splitlines()) if row["Machine"] == "JET-1"]
    assert rows == [("1", "A", "B", "Handle with care"), ("1", "B", "A", "")]


def test_notes_reach_the_floor(supervisor):
    for path in ("/floor/", "/floor/print/", PAGE, "/floor/cards/?order=A"):
        assert "Handle with care" in supervisor.get(path).text, path


def test_assumed_reports_are_marked(supervisor, later):
    later(10)
    assert "should have ended" in supervisor.get("/floor/").text
    assert "Assumed" not in supervisor.get("/floor/").text
    catching_up.catch_up(SUPERVISOR)
    assert all("Assumed" in supervisor.get(path).text for path in ("/floor/", PAGE))


def test_only_the_next_lot_has_a_plain_start(supervisor):
    board = supervisor.get("/floor/?center=JET").text
    assert re.findall(r'value="start"[^>]*>([^<]+)', board) == ["Start", "Start out of turn"]


def test_a_loads_reports_are_one_row_with_one_undo(supervisor, jet):
    reporting.start_load(SUPERVISOR, LOAD, jet)
    board = supervisor.get("/floor/").text
    assert (board.count("Dye started on JET-1"), board.count(">Undo<")) == (2, 1)


def test_a_held_order_has_no_plain_start(supervisor):
    Order.objects.filter(reference="A").update(hold_reason="Lab dip")
    page = supervisor.get(PAGE).text
    assert "· On hold" in page
    assert re.findall(r'value="start"[^>]*>([^<]+)', page) == ["Start despite the hold"]
