"""Snapshots reuse what has not changed, and must never show what has."""

import pytest
from django.db import transaction

from planner.actions import lots, reporting, undoing
from planner.models import Lot, Order
from planner.planning.catalog import Catalog
from planner.planning.forecast import forecast
from planner.planning.snapshot_builder import build_snapshot
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    edit,
    machine,
    order,
    product,
    publish,
    step,
)

pytestmark = pytest.mark.usefixtures("clock")


@pytest.fixture
def jet():
    return machine("JET-1", max_load_kg=500)


@pytest.fixture
def lot(jet):
    lot = order("A", product("P", step("JET", 1, rate=0.6)), due_in=10)
    order("B", lot.product, due_in=20)
    build_snapshot(split=True)
    return lot


CHANGES = {
    "an order": lambda lot, _jet: edit(lot, quantity=300),
    "a machine": lambda _lot, jet: edit(jet, time_factor=2),
    "a product": lambda lot, _jet: edit(lot.product, max_lot=40),
    "a split": lambda lot, _jet: lots.split(PLANNER, lot, 30),
    "a lot alone": lambda lot, _jet: Lot.objects.filter(order=lot).update(quantity=50),
    "a report": lambda lot, jet: reporting.start(SUPERVISOR, lot, 10, jet),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_change_shows_as_it_would_with_nothing_remembered(lot, jet, change):
    before = build_snapshot(split=True).problem
    change(lot, jet)
    after = build_snapshot(split=True).problem
    assert before != after == build_snapshot(split=True, catalog=Catalog()).problem


def test_an_undone_report_leaves_no_trace(lot, jet):
    before = build_snapshot().problem
    report = reporting.start(SUPERVISOR, lot, 10, jet)
    assert build_snapshot().problem != before
    undoing.undo(SUPERVISOR, report)
    assert build_snapshot().problem == before


def test_a_change_that_is_rolled_back_is_not_taken_for_the_next(lot, clock):
    with transaction.atomic():
        edit(lot, quantity=200)
        assert build_snapshot().metadata.orders["A"].quantity == 200
        transaction.set_rollback(True)
    clock("2027-03-01 09:01")
    assert edit(Order.objects.get(reference="A"), weight=3).version == lot.version
    facts = build_snapshot().metadata.orders["A"]
    assert (facts.quantity, facts.weight) == (100, 3)


def test_the_forecast_follows_each_publication(lot):
    publish()
    assert list(forecast().outcomes) == ["A", "B"]
    order("C", lot.product, due_in=30)
    publish()
    assert list(forecast().outcomes) == ["A", "B", "C"]
