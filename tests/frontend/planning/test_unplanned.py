"""Every open order is on Risk, in the exports and in the API: with its dates, or with why not."""

import csv
import re

import pytest

from planner.floor import reporting
from planner.models import Machine, Order
from planner.orders import orders
from planner.plant_now import forecast
from tests import plants
from tests.frontend.schedules import NOW, dye_house, text_of
from tests.planner.api.conftest import Erp, ok, refused
from tests.planner.spreadsheets.samples import sheets_of
from tests.plants import PLANNER, SUPERVISOR

REASONS = {
    "HELD": "It is on hold: Lab",
    "BARE": "Order BARE cannot be planned: product TWILL has no route.",
    "NEW": "Not planned yet",
    "FAR": "Not planned yet",
}


@pytest.fixture
def jersey(db, time_machine):
    time_machine.move_to(NOW, tick=False)
    return dye_house()


@pytest.fixture
def viewer(jersey, as_role):
    return as_role("viewer")


def add_orders_with_no_dates(jersey):
    orders.hold(PLANNER, plants.order("HELD", jersey, -48, customer="Andes"), "Lab")
    plants.order("BARE", plants.product("TWILL"), -24)
    plants.order("NEW", jersey, 6 * 24)
    plants.order("FAR", jersey, 8 * 24)


@pytest.fixture
def published(jersey):
    plants.order("FINE", jersey, 200, customer="Andes")
    plants.order("OTHER", jersey, 210, customer="Boreal")
    run = plants.publish()
    forecast()  # It is kept, and new orders alone do not renew it.
    add_orders_with_no_dates(jersey)
    return run


def rows_of(response):
    assert response.status_code == 200
    return list(csv.DictReader(response.content.decode("utf-8-sig").splitlines()))


def exported(response):
    return [row["Order number"] for row in rows_of(response)]


def link(page, path):
    return re.search(rf'href="({path}[^"]*)"', page.text)[1].replace("&amp;", "&")


def on_risk(page):
    return re.findall(r'href="/risk/(\w+)/', page.text)


def test_risk_lists_them_first_and_counts_those_that_are_due_soon(viewer, published):
    page = viewer.get("/risk/")
    assert on_risk(page)[:4] == list(REASONS)
    assert sorted(on_risk(page)[4:]) == ["FINE", "OTHER"]
    for words in ("3 orders may be late", "Orders at risk 3 of 6", *REASONS.values()):
        assert words in text_of(page)
    for reference in ("HELD", "BARE"):
        assert REASONS[reference] in text_of(viewer.get(f"/risk/{reference}/"))


def test_risk_gives_no_all_clear_while_an_order_has_no_dates(viewer, jersey):
    plants.order("FINE", jersey, 200)
    plants.publish()
    plants.order("FAR", jersey, 8 * 24)
    assert "1 open order has no dates" in text_of(viewer.get("/risk/"))


@pytest.mark.parametrize("name", ["risk", "schedule"])
def test_exports_begin_with_them(viewer, published, name):
    for query in ({}, {"run": published.pk}):
        rows = rows_of(viewer.get(f"/exports/{name}.csv", query))
        reasons = [(row["Order number"], row["Why it has no dates"]) for row in rows]
        assert reasons[:4] == list(REASONS.items())
        assert set(reasons[4:]) == {("FINE", ""), ("OTHER", "")}


def test_the_api_has_them_as_unplanned(published):
    erp = Erp("viewer")
    for path in ("schedule/", f"runs/{published.pk}/timetable/"):
        unplanned = erp.read(path)["unplanned"]
        assert {each["reference"]: each["reason"] for each in unplanned} == REASONS
    assert [(each["code"], each["at_risk"]) for each in unplanned] == [
        ("on_hold", True),
        ("unplannable", True),
        ("not_planned_yet", True),
        ("not_planned_yet", False),
    ]
    assert unplanned[0]["due_until"] == "2027-02-27T08:00:00-05:00"
    answer = refused(erp.get("schedule/orders/HELD/"), 404, "not_found")
    assert REASONS["HELD"] in answer["message"]


def test_they_are_listed_before_anything_is_published(viewer, jersey):
    add_orders_with_no_dates(jersey)
    page = viewer.get("/risk/")
    assert "3 orders may be late" in text_of(page)
    assert on_risk(page) == exported(viewer.get(link(page, "/exports/risk.csv"))) == list(REASONS)
    assert exported(viewer.get("/exports/schedule.csv")) == list(REASONS)
    unplanned = refused(Erp("viewer").get("schedule/"), 404, "not_found")["errors"]
    assert {each["reference"]: each["message"] for each in unplanned} == REASONS


def test_an_order_that_is_held_while_it_runs_has_its_step_and_its_reason(viewer, published):
    order = Order.objects.get(reference="FINE")
    reporting.start(SUPERVISOR, order, 10, Machine.objects.get(code="JET-1"))
    order.refresh_from_db()
    orders.hold(PLANNER, order, "Shade")
    rows = [r for r in rows_of(viewer.get("/exports/schedule.csv")) if r["Order number"] == "FINE"]
    assert [(row["Status"], row["Why it has no dates"]) for row in rows] == [
        ("", "It is on hold: Shade"),
        ("Running", ""),
    ]


def test_an_order_that_only_needs_splitting_is_not_called_unplannable(published):
    day = plants.calendar("DAY", "08:00-16:00")
    plants.machine("VAT-1", max_load_kg=100, calendar=day, may_pause=False)
    plants.order("BIG", plants.product("YARN", plants.step("VAT", 5)), quantity=300)
    assert ok(Erp().get("schedule/orders/BIG/"), 404)["errors"][0]["message"] == "Not planned yet"
    assert "BIG" in plants.planned().outcomes


def test_the_list_of_orders_has_them_at_risk(viewer, published):
    assert "3 are late or at risk" in text_of(viewer.get("/orders/"))
    assert REASONS["BARE"] in text_of(viewer.get("/orders/", {"outlook": "risk"}))
    at_risk = exported(viewer.get("/orders/export.csv", {"outlook": "risk"}))
    assert at_risk == ["HELD", "BARE", "NEW"]
    by_risk = exported(viewer.get("/orders/export.csv", {"sort": "risk"}))
    assert (by_risk[:3], by_risk[-1]) == (at_risk, "FAR")


def test_many_of_them_have_pages_of_their_own(viewer, published, jersey):
    for number in range(20):
        plants.order(f"N{number}", jersey, 1000 + number)
    second = viewer.get("/risk/" + link(viewer.get("/risk/"), r"\?unplanned"))
    assert set(on_risk(second)) == {"N16", "N17", "N18", "N19", "FINE", "OTHER"}


@pytest.mark.parametrize("of_the_run", [False, True])
def test_risk_filtered_to_one_customer_exports_only_theirs(viewer, published, of_the_run):
    page = viewer.get("/risk/", {"q": "andes"} | ({"run": published.pk} if of_the_run else {}))
    file = viewer.get(link(page, "/exports/risk.csv"))
    assert on_risk(page) == exported(file) == ["HELD", "FINE"]
    assert ("-run-" in file["Content-Disposition"]) == of_the_run


def test_the_dispatch_list_exports_its_work_center_and_its_hours(viewer, jersey):
    for place, reference in enumerate("ABCDEF"):
        plants.order(reference, jersey, place)
    plants.publish()
    page = viewer.get("/floor/print/", {"center": "DRY", "hours": 8})
    sheets = sheets_of(viewer.get(link(page, "/exports/dispatch.xlsx")).content)
    assert list(sheets) == ["All machines", "DRY-1"]
    shown = re.findall(r'<th scope="row">(\w+)', page.text)
    assert [row[2] for row in sheets["All machines"][1:]] == shown == ["A", "B"]


@pytest.mark.parametrize("query", ["search=boreal", "machine=JET-2", "work_center=DRY", "hours=1"])
def test_the_api_exports_what_its_schedule_lists(published, query):
    erp = Erp("viewer")
    listed = erp.read(f"schedule/?{query}")
    assert len(listed["steps"]) < len(erp.read("schedule/")["steps"])
    unplanned = [each["reference"] for each in listed["unplanned"]]
    steps = [step["order"] for step in listed["steps"]]
    planned = [each["reference"] for each in listed["orders"]]
    assert exported(erp.get(f"exports/risk.csv?{query}")) == unplanned + planned
    assert exported(erp.get(f"exports/schedule.csv?{query}")) == unplanned + steps
    assert sorted(exported(erp.get(f"exports/dispatch.csv?{query}"))) == sorted(steps)


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("customer=Andes", {"HELD", "FINE"}),
        ("customer=Andes&on_hold=false&short=false", {"FINE"}),
        ("product=TWILL", {"BARE"}),
        ("search=ne", {"NEW", "FINE"}),
        ("due_before=2027-03-01", {"HELD", "BARE"}),
        ("changed_since=2027-03-02T00:00:00Z", set()),
    ],
)
def test_the_api_exports_what_its_orders_list(published, query, found):
    erp = Erp("viewer")
    assert set(erp.column(f"orders/?{query}", "reference")) == found
    assert set(exported(erp.get(f"exports/orders.csv?{query}"))) == found
