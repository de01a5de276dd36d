"""Lots and holds on the planner's pages."""

import pytest
import time_machine

from planner.drafts import adjusting
from planner.floor import reporting
from planner.models import Machine, Order, Pin
from planner.orders import lots, orders
from planner.planning import publishing
from planner.planning.progress import progress_of
from planner.plans.keys import StepKey
from tests import plants
from tests.frontend.schedules import NOW, dye_house
from tests.frontend.visiting import Visit

PAGE, LOT = "/orders/show/A/1/", "/orders/lot/1/A/1/"


@pytest.fixture
def order(db):
    with time_machine.travel(NOW, tick=False):
        yield plants.order("A/1", dye_house(), quantity=1000)


@pytest.fixture
def planner(order, as_role):
    return as_role("planner")


def press(client, path, **data):
    version = Order.objects.get(reference="A/1").version
    return Visit(client, path, client.post(path, {"version": version, **data}, follow=True))


def dye(order, **details):
    jet = Machine.objects.get(code="JET-1")
    return reporting.finish(plants.SUPERVISOR, order, 10, jet, **details)


def ahead(order):
    return [step.name for step in progress_of(order).lots[0].history.steps_ahead]


def listed(client, query):
    return [order.reference for order, *_ in client.get(f"/orders/?{query}").context["rows"]]


def test_a_lot_is_split_and_put_back(planner):
    assert "Lot 1" not in Visit(planner, PAGE).text
    assert "below 1000" in press(planner, LOT, split="", quantity="1000").text
    page = press(planner, LOT, split="", quantity="400.5").text
    assert "Lot 1 · 599.5 kg" in page
    assert "Lot 2 · 400.5 kg" in page
    assert "Lot 2 added: 400.5 kg" in page
    assert "Put it back into lot 1" in Visit(planner, "/orders/lot/2/A/1/").text
    page = press(planner, "/orders/lot/2/A/1/", remove="").text
    assert "Lot 1 ·" not in page
    assert "Lot 2 removed: 400.5 kg" in page
    assert planner.get("/orders/lot/2/A/1/").status_code == 404


def test_a_form_sent_twice_splits_once(planner, order):
    for _ in range(2):
        planner.post(LOT, {"version": order.version, "split": "", "quantity": "100"})
    assert order.lots.count() == 2


def test_a_step_is_added_skipped_and_restored(planner, order):
    wash = {"add_step": "", "work_center": "JET", "name": "Wash", "after": "10"}
    assert "Enter hours per load" in press(planner, LOT, **wash).text
    page = press(planner, LOT, **wash, fixed="1/2/3").text
    assert "15 Wash Extra step" in page
    assert "Route: 10 Dye, 20 Dry → 10 Dye, 15 Wash, 20 Dry" in page
    assert "20 Dry Left out for this lot" in press(planner, LOT, skip="20").text
    assert ahead(order) == ["Dye", "Wash"]
    press(planner, LOT, restore="20")
    assert ahead(order) == ["Dye", "Wash", "Dry"]
    dye(order)
    assert "has begun" in press(planner, LOT, skip="10").text


def test_scrap_shows_with_its_reason_and_is_made_up(planner, order):
    plants.order("WHOLE", order.product)
    dye(order, good=750, reason="Streaks")
    page = Visit(planner, PAGE)
    assert "Scrap: 250 kg · Streaks" in page.text
    assert "It is 250 kg short: its lots hold 750 kg." in page.text
    assert "1 is short" in Visit(planner, "/orders/").text
    assert listed(planner, "outlook=short") == ["A/1"]
    assert "Enter a number" in press(planner, "/orders/make-up/A/1/", quantity="some").text
    page = press(planner, "/orders/make-up/A/1/", quantity=page["quantity"])
    assert "Lot 2 · 250 kg Make-up lot" in page.text
    assert listed(planner, "outlook=short") == []


def test_an_order_raised_after_it_was_weighed_is_short(planner, order):
    dye(order, good=1000)
    assert listed(planner, "outlook=short") == []
    plants.edit(order, quantity=1200)
    assert listed(planner, "outlook=short") == ["A/1"]


def test_an_order_is_held_with_a_reason_and_released(planner, order):
    assert "required" in Visit(planner, "/orders/hold/A/1/").send(hold_reason=" ").text
    page = Visit(planner, "/orders/hold/A/1/").send(hold_reason="Lab approval").text
    assert "It is on hold: Lab approval" in page
    assert "Reason for the hold: Lab approval" in page
    everything = Visit(planner, "/orders/").text
    assert "1 open order · 1 is late or at risk · 1 is on hold" in everything
    assert (listed(planner, "outlook=hold"), listed(planner, "outlook=unplanned")) == (["A/1"], [])
    press(planner, "/orders/status/A/1/", action="release")
    assert listed(planner, "outlook=unplanned") == ["A/1"]


def test_the_pin_of_a_second_lot_is_lifted(planner, order):
    lots.split(plants.PLANNER, order, 400)
    jet = Machine.objects.get(code="JET-1")
    draft = adjusting.pin(plants.PLANNER, plants.publish(), StepKey("A/1", 10, 2), jet)
    publishing.publish(plants.PLANNER, draft)
    assert "Lot 2: Step 10 is pinned" in Visit(planner, PAGE).text
    planner.post("/orders/unpin/A/1/", {"step": 10, "lot": 2})
    assert not Pin.objects.exists()


def test_saving_a_route_offers_to_bring_chosen_lots_along(planner, order, as_role):
    other, held = (plants.order(reference, order.product) for reference in ("B", "C"))
    dye(order), dye(other)
    orders.hold(plants.PLANNER, held, "Not begun")
    offer = Visit(planner, "/plant/products/edit/JERSEY/").send({"step-20-name": "Tumble"})
    assert "A/1 JERSEY 20 Dry 20 Tumble B JERSEY 20 Dry 20 Tumble Bring" in offer.text
    assert "keeps the older one" in Visit(planner, PAGE).text
    assert as_role("viewer").post(offer.path, {"lot": "B"}).status_code == 403
    assert "1 lot now follows" in offer.send(lot=["B"]).text
    assert (ahead(order), ahead(other)) == (["Dry"], ["Tumble"])
    assert "1 started lot keeps" in Visit(planner, "/plant/products/edit/JERSEY/").text
