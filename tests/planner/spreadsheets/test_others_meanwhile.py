"""Other people write while a file is read and tried, and their changes count."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import DEFAULT_DB_ALIAS, connections
from django.utils import timezone

from planner.floor import breakdowns
from planner.models import Machine, Order, Product, Report, Shade
from planner.spreadsheets.orders.importing import OrderImport
from planner.spreadsheets.plant.importing import PlantImport
from planner.spreadsheets.preview import ChangedSincePreview, Options
from planner.spreadsheets.reading import codes
from tests import plants
from tests.planner.api.conftest import Erp, ok
from tests.planner.spreadsheets.samples import HEADER, preview, text, workbook
from tests.planner.spreadsheets.test_order_import import started

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("mill")]
ORDERS = text(f"{HEADER},Shade", "A-1,RIB,5,2027-03-04,TEAL")
ADDITIONS = {"add_shades": {"TEAL": ""}, "add_products": {"RIB": "JERSEY"}}
PLANT = {"Products": [["Code", "Default shade"], ["FLEECE", "WHITE"], ["JERSEY", "NAVY"]]}


def report_a_breakdown():
    try:
        until = timezone.now() + timedelta(hours=1)
        breakdowns.breakdown(plants.PLANNER, Machine.objects.get(), until)
    finally:
        connections.close_all()


@pytest.mark.parametrize("dry_run", ["true", "false"])
@pytest.mark.parametrize(
    ("path", "make", "cell"),
    [
        ("plant/?", lambda: workbook(PLANT), "NAVY"),
        ("orders/?add_shades=*=&add_products=RIB=JERSEY&", lambda: ORDERS, "TEAL"),
    ],
)
def test_the_floor_reports_while_a_file_is_tried(monkeypatch, path, make, cell, dry_run):
    live, find, locked = connections[DEFAULT_DB_ALIAS], codes.Finder.__call__, []

    def find_and_wait_for_a_report(finder, value):
        found = find(finder, value)
        if value == cell:
            locked.append(live.in_atomic_block)
            with ThreadPoolExecutor() as floor:
                floor.submit(report_a_breakdown).result()
        return found

    monkeypatch.setattr(codes.Finder, "__call__", find_and_wait_for_a_report)
    erp = Erp()
    result = ok(erp.post(f"imports/{path}dry_run={dry_run}", make(), **{"Idempotency-Key": "k"}))
    assert (locked, Report.objects.count(), result["new"] + result["changed"]) == ([False], 1, 1)


def test_a_workbook_is_tried_again_if_the_plant_changed_before_it_is_stored():
    strict, lenient = (PlantImport(plants.PLANNER, workbook(PLANT), Options()) for _ in range(2))
    plants.edit(Product.objects.get(code="JERSEY"), default_shade=None)
    with pytest.raises(ChangedSincePreview):
        strict.store(strict.preview.fingerprint)
    assert lenient.store().counts["changed"] == 2
    assert Product.objects.get(code="JERSEY").default_shade.code == "NAVY"


def test_orders_get_the_shades_and_products_that_are_added_with_them():
    plants.shade("GONE").delete()  # So that the next key differs from that in a copy.
    plants.order("A-1", Product.objects.get(code="FLEECE"))
    read = OrderImport(plants.PLANNER, ORDERS, Options(**ADDITIONS))
    assert not Shade.objects.filter(code="TEAL").exists()
    plants.edit(Order.objects.get(), customer="Acme")
    read.store()
    stored = Order.objects.values_list("product__code", "shade__code", "customer").get()
    assert stored == ("RIB", "TEAL", "Acme")


def test_a_started_order_keeps_its_product_even_against_a_new_one():
    started(plants.order("A-1", Product.objects.get(code="FLEECE")))
    [fault] = preview(ORDERS, **ADDITIONS).faults
    assert "has begun" in fault.message
