"""What an edit says of the published schedule."""

import pytest

from planner.floor import reporting
from planner.models import Machine, Order
from planner.orders import consequences, schedule_timing
from planner.spreadsheets.plant.importing import preview_plant
from planner.spreadsheets.preview import Options
from tests import plants
from tests.planner.spreadsheets.samples import workbook


@pytest.fixture(autouse=True)
def published(clock):
    """A and B are white, and take an hour each on JET-1. White may not follow black."""
    white, _black = plants.shade("WHITE"), plants.shade("BLACK")
    plants.machine("JET-1", changeover_matrix=plants.matrix("JETS", 0, {("BLACK", "WHITE"): None}))
    knit = plants.product("KNIT", plants.step("JET", rate=1, name="Dye"))
    plants.order("A", knit, due_in=3, shade=white)
    plants.order("B", knit, due_in=4, shade=white)
    plants.publish()
    plants.machine("JET-2")


def said(record, **fields):
    is_order = isinstance(record, Order)
    scope = consequences.Scope([record.reference]) if is_order else consequences.of_record(record)
    with consequences.watched(scope) as found:
        plants.edit(record, **fields)
    return [(remark.kind, remark.order) for remark in found.remarks]


def a():
    return Order.objects.get(reference="A")


def test_a_forbidden_changeover_is_named_once():
    assert ("rule_broken", "B") in said(a(), shade=plants.shade("BLACK"))
    assert said(a(), quantity=99) == []


def test_orders_that_become_late_are_named():
    assert said(a(), quantity=600) == [("late", "A"), ("late", "B")]


def test_retiring_a_machine_names_its_running_lot_and_its_queue():
    jet = Machine.objects.get(code="JET-1")
    reporting.start(plants.SUPERVISOR, a(), 10, jet)
    assert said(jet, retired=True) == [("still_running", "A"), ("machine_changed", "B")]


def test_a_workbook_says_so_too():
    content = workbook({"Machines": [["Code", "Retired"], ["JET-1", "yes"]]})
    found = preview_plant(plants.PLANNER, content, Options()).consequences
    assert "Order B: Step 10 Dye goes from JET-1 to JET-2." in found.summary


def test_a_plant_too_large_to_time_is_told_so_unless_no_work_changes(monkeypatch):
    monkeypatch.setattr(schedule_timing, "MOST_TIMED", 1)
    assert said(a(), note="Call first", customer="Acme") == []
    assert said(a(), quantity=600) == [("not_checked", None)]


def test_lots_that_tenter_made_become_one_when_one_will_do():
    plants.machine("PAD-1", calendar=plants.calendar("DAY", "09:00-13:00"), may_pause=False)
    order = plants.order("C", plants.product("PADDED", plants.step("PAD", rate=1)), quantity=600)
    plants.publish()
    assert order.lots.count() == 3
    plants.edit(Order.objects.get(reference="C"), quantity=50)
    assert [lot.quantity for lot in order.lots.all()] == [50]
