"""Telling orders from the other rows of a list: totals, headings and details."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

from django.utils.translation import gettext as _

from planner.models.search import fold
from planner.spreadsheets.orders.table import Table
from planner.spreadsheets.orders.vocabulary import REQUIRED, TOTAL
from planner.spreadsheets.reading.cells import BadCell, Cell, Row, as_text
from planner.spreadsheets.reading.numbers import UNITS, number_readings

GROUP_HEADING = re.compile(r".+ \(\d+\)")  # Odoo's "Confirmed (12)".


def sort_rows(table: Table) -> Iterator[tuple[Row, str]]:
    """Yield each row with the reason to skip it. A doubtful row has none, and gets its faults."""

    @cache
    def shapes() -> set[str]:
        whole = [row for row in table.rows if all(table.cell(row, f) != "" for f in table.required)]
        return {_shape(table.cell(row, "reference")) for row in whole}

    sums = _RunningSums()
    for row in table.rows:
        reason = _not_an_order(table, row, shapes, sums)
        if reason:
            sums.end_group()
        else:
            sums.add(table.cell(row, "quantity"))
        yield row, reason


def units_row(table: Table) -> Row | None:
    """Return the row of units that some lists have under their header."""
    if table.rows and unit_in(table.cell(table.rows[0], "quantity")):
        row = table.rows[0]
        return None if re.search(r"\d", "".join(row.texts)) else row
    return None


def unit_in(cell: Cell) -> str:
    """Return the unit that a heading such as "Quantity (kg)" ends in, if any."""
    words = re.findall(r"\w+", fold(as_text(cell)))
    return words[-1] if words and words[-1] in UNITS else ""


class _RunningSums:
    """The quantities so far under each decimal mark, to know a total that has no label."""

    def __init__(self) -> None:
        self._overall: dict[str, float] = defaultdict(float)
        self._group: dict[str, float] = defaultdict(float)
        self._unread: list[Cell] = []  # Most lists have no such total, and so need no sums.

    def add(self, cell: Cell) -> None:
        self._unread.append(cell)

    def end_group(self) -> None:
        self._add_up()
        self._group.clear()

    def include(self, cell: Cell) -> bool:
        self._add_up()
        return any(
            math.isclose(total, sums[mark], abs_tol=0.011)
            for mark, total in _amounts(cell).items()
            for sums in (self._group, self._overall)
        )

    def _add_up(self) -> None:
        for cell in self._unread:
            for mark, amount in _amounts(cell).items():
                self._overall[mark] += amount
                self._group[mark] += amount
        self._unread.clear()


def _amounts(cell: Cell) -> dict[str, float]:
    try:
        return number_readings(cell)
    except BadCell:
        return {}


def _not_an_order(
    table: Table, row: Row, shapes: Callable[[], set[str]], sums: _RunningSums
) -> str:
    reference, product, quantity, due = (table.cell(row, field) for field in REQUIRED)
    if re.search(r"\d", as_text(due)) and product != "":
        return ""
    texts = row.texts
    if table.header and list(map(fold, texts)) == list(map(fold, table.header.texts)):
        return _("The header again.")
    if row is units_row(table) or not any(letter.isalnum() for letter in "".join(texts)):
        return _("A heading or a remark.")
    if reference == product == quantity == due == "":
        return _("A detail line, with no order number, product, quantity or date.")
    if _shape(reference) in shapes() and reference != "" and not TOTAL.match(fold(str(reference))):
        return ""
    labels = [as_text(reference), as_text(product)] if reference != "" else texts
    if due == "" and any(TOTAL.match(fold(label)) for label in labels):
        return _("A total.")
    if reference == product == due == "":
        return _("A total.") if sums.include(quantity) else ""
    return _("A heading or a remark.") if _is_remark(texts, due) else ""


def _is_remark(texts: list[str], due: Cell) -> bool:
    """Whether a row is a remark, such as "Page 1 of 3", "Printed by:" or a group's heading."""
    first, texts = texts[0], list(dict.fromkeys(texts))  # A merged cell is there several times.
    if len(texts) == 1:
        return " " in first or first.startswith(("```", "#"))
    labelled = len(texts) == 2 and first.endswith(":")
    return labelled or (due == "" and bool(GROUP_HEADING.fullmatch(first)))


def _shape(reference: Cell) -> str:
    """Return an order number's pattern, which is the same for WH/MO/00041 and WH/MO/00042."""
    return re.sub(r"\d+", "9", as_text(reference))
