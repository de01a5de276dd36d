from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.urls import reverse
from django.utils import timezone

from frontend.orders.forms import next_reference
from planner.access.actors import Actor
from planner.drafts import adjusting
from planner.floor import reporting
from planner.models import Machine, Order, Pin
from planner.orders import orders
from planner.planning import publishing
from planner.plans.keys import StepKey
from tests import plants
from tests.frontend.visiting import Visit

ENTRY = {"reference": "A-1", "product": "JERSEY", "quantity": "500", "due_until": "2027-03-05"}


@pytest.fixture(autouse=True)
def jersey(db):
    with time_machine.travel(datetime(2027, 3, 1, 13, tzinfo=UTC), tick=False):
        plants.configure(time_zone="America/Bogota")
        plants.machine("DYE-1"), plants.machine("DRY-1"), plants.shade("NAVY")
        route = plants.step("DYE", (3, 4, 6)), plants.step("DRY", 1)
        yield plants.product("JERSEY", *route, name="Single jersey")


@pytest.fixture
def planner(as_role):
    return as_role("planner")


def listed(client, query=""):
    return [order.reference for order, *_ in client.get(f"/orders/?{query}").context["rows"]]


def test_entry_stays_on_the_form_and_carries_values_over(planner):
    page = Visit(planner, "/orders/new/").send(ENTRY, customer="Acme & Co", shade="navy")
    assert "Order A-1 is saved: 500 kg of JERSEY, due by Fri 5 Mar 23:59." in page.text
    names = ("reference", "product", "quantity", "shade", "customer")
    assert [page[name] for name in names] == ["A-2", "JERSEY", "", "", "Acme & Co"]
    page.send(quantity="7")
    first, second = Order.objects.order_by("id")
    assert first.due_until == second.due_until == plants.local("2027-03-05 23:59")
    assert (first.shade.code, second.shade) == ("NAVY", None)


def test_entry_in_spanish(planner):
    planner.post("/account/", {"language": "es"})
    Visit(planner, "/orders/new/").send(
        ENTRY, quantity="1.234,56", weight="1,5", due_until="03/04/2027"
    )
    order = Order.objects.get()
    assert (order.quantity, order.weight) == (1234.56, 1.5)
    assert order.due_until == plants.local("2027-04-03 23:59")
    assert Visit(planner, "/orders/edit/A-1/")["quantity"] == "1234,56"


@pytest.mark.parametrize(
    ("box", "text", "complaint"),
    [
        ("product", "JERSY", "Did you mean JERSEY?"),
        ("product", "", "required"),
        ("quantity", "NaN", "Enter a number"),
        ("quantity", "0", "above zero"),
        ("quantity", "99999999999", "less than or equal"),
        ("weight", "0", "above zero"),
        ("due_until", "2070-01-01", "years from now"),
        ("due_from", "2027-04-01", "open before it closes"),
        ("customer", "a\0b", "Null characters"),
        ("reference", "../x", "no space or slash"),
    ],
)
def test_a_bad_entry_is_marked_and_nothing_typed_is_lost(planner, box, text, complaint):
    page = Visit(planner, "/orders/new/").send(ENTRY | {box: text}, note="Keep me")
    errors = page.response.context["form"].errors
    assert list(errors) == [box]
    assert complaint in errors[box][0]
    assert page["note"] == "Keep me"
    assert not Order.objects.exists()


def test_a_number_taken_meanwhile_is_not_overwritten(planner, jersey):
    page = Visit(planner, "/orders/new/")
    plants.order("A-1", jersey, quantity=1)
    assert "The next free one is A-2" in page.send(ENTRY).text
    assert Order.objects.get().quantity == 1


@pytest.mark.parametrize(
    ("entered", "following"),
    [
        ([], "1001"),
        (["WH/MO/00099"], "WH/MO/00100"),
        (["7-B"], "8-B"),
        (["A2", "A1"], "A3"),
        (["SAMPLE"], ""),
    ],
)
def test_the_next_number(jersey, entered, following):
    for reference in entered:
        plants.order(reference, jersey)
    assert next_reference() == following


@pytest.mark.parametrize("reference", ["new", "import", "WH/MO/00042", "edit/x", "5% ?#<b>&\\"])
def test_any_order_number_has_its_own_pages(planner, reference):
    Visit(planner, "/orders/new/").send(ENTRY, reference=reference)
    assert reverse("order", args=[reference]) in Visit(planner, "/orders/").links
    page = Visit(planner, reverse("edit-order", args=[reference])).send(quantity="9")
    assert f"Order {reference} is saved: 9 kg" in page.text


def test_saving_untouched_changes_nothing(planner, jersey):
    due = timezone.now() + timedelta(days=2, seconds=7, microseconds=5)
    plants.order("A", jersey, quantity=1 / 3, due_until=due, due_from=due - timedelta(hours=5))
    assert "is saved" in Visit(planner, "/orders/edit/A/").send().text
    assert Order.objects.get().version == 1


def test_a_default_window_follows_the_due_date(planner, jersey):
    plants.order("A", jersey, due_in=200)
    page = Visit(planner, "/orders/edit/A/").send(due_until="2 Mar 10:00", quantity="2.5")
    assert Order.objects.get().due_from == plants.local("2027-03-01 10:00")
    assert "Mon 1 Mar 08:00 planner Edited Quantity: 100 → 2.5" in page.text
    assert "Due by: Tue 9 Mar 16:00 → Tue 2 Mar 10:00" in page.text


def test_the_second_editor_sees_the_first_ones_changes_and_keeps_their_own(as_role, jersey):
    plants.order("A", jersey, customer="Acme")
    first, second = (Visit(as_role(role), "/orders/edit/A/") for role in ("admin", "planner"))
    first.send(quantity="200", shade="NAVY", customer="")

    second = second.send(quantity="300", note="Rush")
    assert Order.objects.get().quantity == 200
    assert "admin changed A while you were editing it" in second.text
    assert "Quantity 100 200 300 Shade – NAVY Customer Acme –" in second.text

    second.send()
    order = Order.objects.get()
    assert (order.quantity, order.note, order.shade.code, order.customer) == (
        300,
        "Rush",
        "NAVY",
        "",
    )


def test_a_typing_mistake_does_not_hide_the_other_editor(planner, jersey):
    order = plants.order("A", jersey)
    page = Visit(planner, "/orders/edit/A/")
    plants.edit(order, customer="Acme")
    assert "while you were editing" in page.send(quantity="x").send(quantity="5").text


def test_a_copy_is_a_new_open_order(planner, jersey):
    order = plants.order("A-1", jersey, due_in=50, quantity=42, customer="Acme")
    orders.cancel(plants.PLANNER, order)
    Visit(planner, "/orders/copy/A-1/").send()
    copy = Order.objects.get(reference="A-2")
    assert (copy.quantity, copy.customer, copy.status) == (42, "Acme", "open")


def test_cancel_reopen_and_mark_as_done(planner, jersey):
    plants.order("A", jersey)
    page = Visit(planner, "/orders/show/A/")
    for action, status in [("cancel", "cancelled"), ("reopen", "open"), ("close", "done")]:
        page = page.post("/orders/status/A/", action=action, version=page["version"])
        assert Order.objects.get().status == status
    assert "changed A while" in page.post("/orders/status/A/", action="reopen", version=1).text
    assert planner.post("/orders/status/A/", {"action": "reopen"}).status_code == 400
    assert Order.objects.get().status == "done"


def test_the_list_searches_sorts_and_filters(as_role, jersey):
    plants.order("late", jersey, due_in=1, quantity=30, customer="Acme")
    plants.order("safe", jersey, due_in=99, quantity=10)
    orders.cancel(plants.PLANNER, plants.order("gone", jersey))
    plants.publish()
    plants.order("fresh", jersey, due_in=50, quantity=20)
    client = as_role("viewer")
    for query, references in {
        "": "late fresh safe",
        "sort=quantity": "safe fresh late",
        "sort=-reference": "safe late fresh",
        "sort=risk": "fresh late safe",
        "sort=-forecast": "safe late fresh",
        "outlook=risk": "late fresh",
        "outlook=unplanned": "fresh",
        "status=cancelled": "gone",
        "q=acme+single": "late",
        "sort=x&status=x&page=x&q=%00": "late fresh safe",
    }.items():
        assert listed(client, query) == references.split(), query
    text = Visit(client, "/orders/").text
    assert "3 open orders · 2 are late or at risk · 1 is not planned yet" in text
    assert "New order" not in text


def test_the_list_comes_in_pages(planner, jersey):
    due = timezone.now()
    batch = [
        Order(reference=f"{n:02}", product=jersey, quantity=1, due_until=due) for n in range(52)
    ]
    orders.save_all(plants.PLANNER, batch)
    assert listed(planner, "page=2&sort=-reference") == ["01", "00"]


def test_an_orders_page_shows_progress_and_pins(planner, jersey):
    order = plants.order("A", jersey, due_in=50)
    assert "Not planned yet" in Visit(planner, "/orders/show/A/").text
    run = plants.publish()
    reporting.start(plants.SUPERVISOR, order, 10, Machine.objects.get(code="DYE-1"))
    ana, dryer = Actor("ana", "planner"), Machine.objects.get(code="DRY-1")
    publishing.publish(ana, adjusting.pin(ana, run, StepKey("A", 20), dryer))

    page = Visit(planner, "/orders/show/A/")
    assert "10 DYE Running DYE-1 Mon 1 Mar 08:00 Mon 1 Mar 12:00 20 DRY Planned" in page.text
    assert "Step 20 is pinned to DRY-1" in page.text
    assert "ana Pinned or held Step: 20 Machine: DRY-1" in page.text
    page.post("/orders/unpin/A/", step=20, lot=1)
    assert not Pin.objects.exists()

    orders.cancel(plants.PLANNER, order)
    shown = Visit(planner, page.path).text
    assert "No finish reported DYE-1 Mon 1 Mar 08:00 20 DRY Not started" in shown
