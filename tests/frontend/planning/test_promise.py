from datetime import UTC, datetime

import pytest
import time_machine

from planner.models import Change, Order, Run
from tests import plants
from tests.frontend.visiting import Visit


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


def test_a_promise_stores_nothing_and_leads_on_to_the_order(planner):
    changes = Change.objects.count()
    page = Visit(planner, "/orders/promise/?product=jersey&quantity=1,200&shade=NAVY")
    # With the allowance, dyeing takes under 6 h 42 min 9 times in 10, and 4 h 56 min 5 in 10.
    assert "Safe to promise for Mon 1 Mar 15:4" in page.text
    assert "5 times in 10 Mon 1 Mar 13:5" in page.text
    assert (Change.objects.count(), Run.objects.count()) == (changes, 0)

    Visit(planner, next(link for link in page.links if link.startswith("/orders/new/"))).send()
    order = Order.objects.get()
    assert (order.quantity, order.due_until) == (1200, plants.local("2027-03-01 23:59"))


def test_a_promise_that_cannot_be_made_says_why(planner):
    plants.product("BARE")
    assert "has no route" in Visit(planner, "/orders/promise/?product=BARE&quantity=1").text
    assert "above zero" in Visit(planner, "/orders/promise/?product=BARE&quantity=0").text
