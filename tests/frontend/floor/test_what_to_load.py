"""The floor is told how many loads of what weight to run, and of every forbidden change."""

import pytest

from planner.floor import reporting
from planner.models import Machine, Order
from tests import plants
from tests.frontend.schedules import NOW, text_of
from tests.planner.api.conftest import Erp

PAGES = [
    "/floor/",
    "/floor/?wall=1",
    "/floor/print/",
    "/floor/cards/?order=A",
    "/floor/order/?reference=A",
    "/floor/order/?reference=A&step=20",
]
FILES = ["/exports/dispatch.csv", "/exports/schedule.csv"]


@pytest.fixture
def supervisor(db, time_machine, as_role):
    time_machine.move_to(NOW, tick=False)
    return as_role("supervisor")


def publish(*quantities, last="ECRU", hours=4, jet=None, **fabric):
    """Dye A, B and so on ecru on a 300 kg jet, which may not come to that from black."""
    ecru, _black = plants.shade("ECRU", "LIGHT"), plants.shade("BLACK", "DARK")
    matrix = plants.matrix("M", hours, {("DARK", "LIGHT"): None})
    plants.machine(
        "JET-1", max_load_kg=300, changeover_matrix=matrix, last_family=last, **jet or {}
    )
    plants.machine("DRY-1")
    knit = plants.product("KNIT", plants.step("JET", 2), plants.step("DRY", 1), **fabric)
    for reference, quantity in zip("AB", quantities, strict=False):
        plants.order(reference, knit, quantity=quantity, shade=ecru)
    plants.publish("search")


def told(client, words):
    pages = [path for path in PAGES if words in text_of(client.get(path))]
    return pages + [path for path in FILES if words in client.get(path).text]


def in_the_api(*fields):
    steps = Erp("viewer").read("schedule/")["steps"]
    return [tuple(step[field] for field in fields) for step in steps]


def test_a_lot_above_the_limit_is_so_many_equal_loads(supervisor):
    publish(460)
    assert told(supervisor, "2 loads of 230 kg") == PAGES + FILES
    assert in_the_api("loads", "load_kg") == [(2, 230), (None, None)]
    reporting.start(plants.SUPERVISOR, Order.objects.get(), 10, Machine.objects.get(code="JET-1"))
    assert told(supervisor, "2 loads of 230 kg") == PAGES + FILES


def test_metres_are_told_in_kg(supervisor):
    publish(1000, unit="m", kg_per_metre=0.25)
    assert told(supervisor, "1 load of 250 kg") == PAGES + FILES


def test_the_lots_page_gives_the_loads_on_each_machine_to_choose(supervisor):
    publish(460)
    plants.machine("JET-2", max_load_kg=150)
    assert "JET-2 · 4 loads of 115 kg" in text_of(supervisor.get("/floor/order/?reference=A"))


@pytest.mark.parametrize("hours", [4, 0])
def test_a_forbidden_change_is_marked_even_if_it_takes_no_time(supervisor, hours):
    publish(200, last="BLACK", hours=hours)
    assert told(supervisor, "Forbidden change: BLACK → ECRU") == PAGES
    assert told(supervisor, '"BLACK → ECRU"') == FILES
    assert in_the_api("forbidden_change") == [(True,), (False,)]


def test_an_allowed_change_is_not_marked(supervisor):
    publish(200)
    assert told(supervisor, "Forbidden change:") == []


def test_each_lot_of_a_shared_load_is_told_the_whole(supervisor):
    publish(100, 150, last="BLACK", jet={"may_share": True})
    assert in_the_api("loads", "load_kg", "forbidden_change")[:2] == [(1, 250, True)] * 2
    for reference in "AB":
        assert "Forbidden change" in supervisor.get(f"/floor/order/?reference={reference}").text


def test_a_start_out_of_turn_that_would_be_forbidden_is_marked(supervisor):
    ecru, grey = plants.shade("ECRU", "LIGHT"), plants.shade("GREY", "MEDIUM")
    plants.shade("BLACK", "DARK")
    matrix = plants.matrix("M", 1, {("DARK", "LIGHT"): None})
    jet = plants.machine("JET-1", changeover_matrix=matrix, last_family="BLACK")
    knit = plants.product("KNIT", plants.step("JET", 2))
    between = plants.order("B", knit, shade=grey)
    plants.order("A", knit, due_in=1, shade=ecru)
    plants.publish()
    warning = "Not out of turn: BLACK → ECRU is forbidden"
    assert told(supervisor, warning) == ["/floor/"]
    assert told(supervisor, "JET-1 · Forbidden change: BLACK → ECRU") == [PAGES[4]]
    reporting.start(plants.SUPERVISOR, between, 10, jet)
    assert told(supervisor, warning) == told(supervisor, "Forbidden change:") == []
