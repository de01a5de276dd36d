"""The barcode on a route card, and reading it back from what a scanner types.

A scanner presses keys, and a computer with another keyboard layout takes them for other letters.
So the code is digits alone, whatever the order's number holds.
"""

import textwrap
import zlib
from typing import NamedTuple

from barcode import Code128  # type: ignore[import-untyped]

from planner.models import Order
from planner.plans.keys import LotKey

ORDER_DIGITS, LOT_DIGITS, CHECK_DIGITS = 9, 3, 4
QUIET_ZONE = 10  # In widths of the thinnest bar, on each side.
DIGITS = "1234567890"
# What the row of digits gives where scanner and computer disagree on whether it needs Shift.
DIGIT_ROWS = [
    DIGITS,
    "&é\"'(-è_çà",  # French
    "&é\"'(§è!çà",  # Belgian
    "+ěščřžýáíé",  # Czech
    "+ľščťžýáíé",  # Slovak
    "!@#$%^&*()",  # US, from a scanner that is set to one of those
    '!"£$%^&*()',  # British
    '!"·$%&/()=',  # Spanish
    '!"#$%&/()=',  # Latin American and Portuguese
    '!"§$%&/()=',  # German
    '!"£$%&/()=',  # Italian
]


class Barcode(NamedTuple):
    digits: str
    width: int
    path: str  # For SVG, one unit high.

    @property
    def caption(self) -> str:
        """The digits in groups of four, for whoever has to type them."""
        return " ".join(textwrap.wrap(self.digits, 4))


def barcode_of(order: Order, lot: int) -> Barcode:
    digits = _digits(order, lot)
    [modules] = Code128(digits).build()
    bars = (place for place, module in enumerate(modules, QUIET_ZONE) if module == "1")
    path = "".join(f"M{place} 0h1v1h-1z" for place in bars)
    return Barcode(digits, len(modules) + 2 * QUIET_ZONE, path)


def read(typed: str) -> LotKey | None:
    """Return the lot whose card was scanned, or None if the text is no card's."""
    typed = "".join(typed.split())
    readings = {
        typed.translate(str.maketrans(row, DIGITS)) for row in DIGIT_ROWS if set(typed) <= set(row)
    }
    for digits in readings:
        if len(digits) == ORDER_DIGITS + LOT_DIGITS + CHECK_DIGITS:
            order = Order.objects.filter(pk=int(digits[:ORDER_DIGITS])).first()
            lot = int(digits[ORDER_DIGITS:-CHECK_DIGITS])
            if order and _digits(order, lot) == digits:
                return LotKey(order.reference, lot)
    return None


def _digits(order: Order, lot: int) -> str:
    """Return a card's digits: the order's id, the lot's number and a check.

    The check digits keep a card of another installation from opening the wrong order.
    """
    check = zlib.crc32(f"{lot}:{order.reference}".encode()) % 10**CHECK_DIGITS
    return f"{order.pk:0{ORDER_DIGITS}}{lot:0{LOT_DIGITS}}{check:0{CHECK_DIGITS}}"
