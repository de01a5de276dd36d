import re

import pytest

from frontend.floor.barcodes import DIGIT_ROWS, DIGITS, barcode_of, read
from planner.models import Order
from planner.orders import lots
from planner.plans.keys import LotKey
from tests.plants import SUPERVISOR, machine, order, product, publish, step

REFERENCE = "Teñido/Ñ-042"


@pytest.fixture
def in_two_lots(db):
    machine("JET-1")
    dyed = order(REFERENCE, product("P", step("JET", 20, name="Dye")))
    lots.split(SUPERVISOR, dyed, 40)
    return dyed


def titles(page):
    return re.findall(r"<h2>(.+?)</h2>", page.text)


def test_each_lot_gets_a_card_and_an_unknown_order_is_named(in_two_lots, as_role):
    viewer = as_role("viewer")
    page = viewer.get("/floor/cards/", {"order": [REFERENCE, "GONE"]})
    assert titles(page) == [f"{REFERENCE}, lot 1", f"{REFERENCE}, lot 2"]
    assert "There is no order GONE." in page.text
    assert titles(viewer.get("/floor/cards/", {"order": REFERENCE, "lot": 2})) == titles(page)[1:]


def test_with_no_order_named_the_cards_are_of_lots_about_to_begin(in_two_lots, as_role):
    viewer = as_role("viewer")
    assert titles(viewer.get("/floor/cards/")) == ["There is no card to print"]
    publish()
    assert [len(titles(viewer.get(f"/floor/cards/?hours={hours}"))) for hours in (8, 24)] == [1, 2]


def test_a_card_is_read_on_any_of_the_keyboard_layouts(in_two_lots):
    digits = barcode_of(in_two_lots, 2).digits
    scans = [digits.translate(str.maketrans(DIGITS, row)) for row in DIGIT_ROWS]
    assert set(map(read, scans)) == {LotKey(REFERENCE, 2)}


def test_another_installations_card_opens_nothing(in_two_lots):
    assert read(barcode_of(Order(pk=in_two_lots.pk, reference="OTHER"), 1).digits) is None


def test_an_order_number_that_looks_like_a_card_is_found(in_two_lots, as_role):
    reference = order("0000000010011234", in_two_lots.product).reference
    assert "Next: Dye" in as_role("supervisor").get(f"/floor/order/?reference={reference}").text


def test_the_digits_are_read_as_they_are_printed(in_two_lots):
    caption = barcode_of(in_two_lots, 2).caption
    assert [len(group) for group in caption.split()] == [4, 4, 4, 4]
    assert read(caption) == (in_two_lots.reference, 2)
