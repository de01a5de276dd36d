"""Lists of order numbers and one other column."""

import pytest
import time_machine

from planner.models import Order
from planner.spreadsheets.orders.importing import import_orders, preview_orders
from planner.spreadsheets.preview import Options
from tests import plants
from tests.frontend.schedules import NOW, dye_house


@pytest.fixture(autouse=True)
def _two_orders(db):
    with time_machine.travel(NOW, tick=False):
        jersey = dye_house()
        for reference in ("A", "B"):
            plants.order(reference, jersey, customer="Acme")
        yield


def column(field):
    return list(Order.objects.order_by("reference").values_list(field, flat=True))


def faults(text):
    return [fault.message for fault in preview_orders(plants.PLANNER, text, Options()).faults]


@pytest.mark.parametrize(
    ("text", "field", "values"),
    [
        (b"Order\tImportance\nB\t3", "weight", [1, 3]),
        (b"Cantidad;Pedido\n2 t;A\n50;B", "quantity", [2000, 50]),
        (b"Order,Status\nA,On hold", "hold_reason", ["Marked “On hold” in the order list.", ""]),
    ],
)
def test_one_field_changes_and_the_rest_stay(text, field, values):
    import_orders(plants.PLANNER, text, Options())
    assert (column(field), column("customer")) == (values, ["Acme", "Acme"])


def test_a_paste_with_no_header_loses_no_row():
    text = b"A\t2027-03-20\nB\t2027-03-21"
    assert "Say what the column beside the order numbers holds." in faults(text)
    import_orders(plants.PLANNER, text, Options(columns={"[A]": "reference", "[B]": "due_until"}))
    assert column("due_until") == [plants.local(f"2027-03-{day} 23:59") for day in (20, 21)]


def test_it_adds_no_order():
    assert faults(b"Order\tDue by\nA\t2027-03-20\nZ\t2027-03-20") == [
        "There is no such order. A new one needs a product, quantity and due date."
    ]
