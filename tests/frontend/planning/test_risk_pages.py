import re

import pytest
import time_machine
from django.urls import reverse

from planner.floor import breakdowns
from planner.models import Machine
from planner.orders import lots, orders
from tests import plants
from tests.frontend.schedules import NOW, dye_house, text_of


@pytest.fixture
def jersey(db):
    with time_machine.travel(NOW, tick=False):
        yield dye_house()


@pytest.fixture
def viewer(jersey, as_role):
    return as_role("viewer")


def test_orders_are_ranked_by_chance_of_being_late(viewer, jersey):
    plants.order("SAFE", jersey, due_in=20, customer="Acme")
    plants.order("TIGHT", jersey, due_in=10.5)
    plants.order("OVERDUE", jersey, due_in=-1)
    plants.publish()
    page = text_of(viewer.get("/risk/"))
    assert "2 orders may be late" in page
    ranking = re.findall(r"(\w+) (Late|At risk \d+%|On time) (?:Mon|Tue)", page)
    assert [order for order, _badge in ranking] == ["OVERDUE", "TIGHT", "SAFE"]
    assert [badge[:7] for _order, badge in ranking] == ["Late", "At risk", "On time"]
    assert "Orders at risk 2 of 3" in page
    assert "DRY-1 60% 6 h 0 h 10 h" in page
    assert [row.order.reference for row in viewer.get("/risk/?q=acme").context["rows"]] == ["SAFE"]


@pytest.mark.parametrize(("threshold", "word"), [(10, "Low risk"), (2, "At risk")])
def test_amber_starts_at_the_plants_threshold_on_every_page(viewer, jersey, threshold, word):
    plants.configure(risk_percent=threshold)
    plants.order("A", jersey, due_in=9.5)  # Late about 1 time in 25.
    plants.publish()
    order_page = reverse("order", args=["A"])
    for path in ("/risk/", "/risk/A/", "/orders/", order_page, "/schedule/follow/?order=A"):
        assert re.search(f"{word} [345]%", text_of(viewer.get(path))), path
    assert ("Why is this order" in viewer.get("/risk/A/").text) == (word == "At risk")


def test_the_dashboard_follows_the_floor_and_a_run_stays_as_planned(viewer, jersey):
    plants.order("A", jersey, due_in=10)
    run = plants.publish()
    assert "No order is at risk" in text_of(viewer.get("/risk/"))
    dryer = Machine.objects.get(code="DRY-1")
    breakdowns.breakdown(plants.SUPERVISOR, dryer, plants.local("2027-03-02 08:00"))
    assert "1 order may be late" in text_of(viewer.get("/risk/"))
    assert "breakdowns 20 h" in text_of(viewer.get("/risk/A/"))
    assert "No order is at risk" in text_of(viewer.get("/risk/", {"run": run.pk}))


def test_an_order_at_risk_says_where_its_hours_go(viewer, jersey):
    plants.order("FIRST", jersey, due_in=1)
    plants.order("WH/MO/00042", jersey, due_in=7)
    plants.publish()
    page = text_of(viewer.get("/risk/WH/MO/00042/"))
    assert "Why is this order at risk? It queues for 2 h behind FIRST on DRY-1." in page
    assert "What would help most: move it ahead of FIRST" in page
    assert "It likely needs 8 h more, and is due in 7 h." in page
    assert "Queuing behind other orders 2 h" in page
    assert "Processing 6 h" in page


def test_an_order_outside_the_schedule_says_so_and_why(viewer, jersey):
    plants.order("A", jersey)
    plants.order("B", plants.product("BARE"))
    assert "not in the schedule" in text_of(viewer.get("/risk/A/"))
    plants.publish()
    assert "product BARE has no route" in text_of(viewer.get("/risk/B/"))


def test_drawings_keep_their_decimal_points_in_spanish(viewer, jersey):
    plants.order("A", jersey, due_in=7)
    plants.publish()
    page = viewer.get("/risk/", headers={"Accept-Language": "es"}).text
    numbers = re.findall(r'(?:\bx|x1|width)="([^"]*)"|width:([^%]*)%', page)
    assert len(numbers) > 6
    assert "," not in "".join(map("".join, numbers))


def test_the_hours_are_those_of_the_last_lot(viewer, jersey):
    lots.split(plants.PLANNER, plants.order("A", jersey), 40)
    plants.publish()
    page = text_of(viewer.get("/risk/A/"))
    assert "These are the hours of lot 2, which is ready last." in page
    assert "Lot 2 · 40 kg Dye" in page


def test_an_order_on_hold_is_left_out_but_asks_for_no_new_plan(as_role, viewer, jersey):
    plants.order("A", jersey)
    orders.hold(plants.PLANNER, plants.order("B", jersey), "Lab approval")
    plants.publish()
    page = text_of(as_role("planner").get("/risk/"))
    assert "1 open order is not in this schedule" in page
    assert "Plan again to fit" not in page
    assert "It is on hold: Lab approval" in text_of(viewer.get("/risk/B/"))


def test_missing_reports_are_named_in_place_of_late_orders(viewer, jersey, as_role):
    plants.order("A", jersey, due_in=10)
    run = plants.publish()
    with time_machine.travel("2027-03-03 08:00 -05:00", tick=False):
        assert "Reports are missing" in text_of(viewer.get("/risk/"))
        planner = as_role("planner")
        for path in ("/risk/", "/schedule/", "/schedule/plan/", f"/schedule/runs/{run.pk}/"):
            assert "/floor/catch-up/" in planner.get(path).text, path
