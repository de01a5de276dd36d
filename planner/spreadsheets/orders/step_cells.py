"""Reading and writing the cells that hold an order's own times and machines."""

import re
from collections.abc import Sequence
from datetime import time, timedelta
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from msgspec.structs import replace

from planner.models import Product
from planner.models.validation import validate_own_steps
from planner.orders.own_steps import MachineCodes, Stored, from_stored, step_named, to_stored
from planner.plans.routes import OwnStep
from planner.plant.times import PlantTimes
from planner.spreadsheets.orders.table import Table
from planner.spreadsheets.orders.vocabulary import STEP_FIELDS
from planner.spreadsheets.reading.cells import BadCell, Cell, Row, as_text, corners_of, read_code
from planner.spreadsheets.reading.conventions import Conventions, Undecided
from planner.spreadsheets.reading.numbers import write_number
from scheduling import Triangle

CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?")


class StepCell(NamedTuple):
    field: str
    step: int
    part: str  # Of an `OwnStep`.
    value: Any  # Nothing, if the cell is blank.


def laid_over(stored: Stored, cells: Sequence[StepCell]) -> Stored:
    """Return an order's own steps with the parts that the file has columns for replaced."""
    steps = {own.step: own for own in from_stored(stored)}
    for _field, step, part, value in sorted(cells, key=lambda cell: bool(cell.value)):
        steps[step] = replace(steps.get(step, OwnStep(step)), **{part: value})
    return to_stored(steps.values())


def time_cell(corners: Sequence[float], mark: str) -> Cell:
    if corners[0] == corners[-1]:
        return corners[0]
    return " / ".join(write_number(corner, mark) for corner in corners)


class StepCells:
    def __init__(self, table: Table, conventions: Conventions) -> None:
        self.table, self.preview = table, conventions.preview
        self.fields = [field for field in table.fields if field.partition(":")[0] in STEP_FIELDS]
        self.numbers = {
            field: conventions.numbers(
                table.header_of(field),
                (p for cell in table.column(field) for p in corners_of(cell)),
            )
            for field in self.fields
            if not field.startswith("machines")
        }
        self._catalog = PlantTimes()
        self._codes = MachineCodes(self._catalog)

    def read(self, row: Row, product: Product) -> list[StepCell] | None:
        """Return what the row says of its steps, or None after a fault or a question."""
        cells: list[StepCell] = []
        is_whole = True
        for field in self.fields:
            try:
                cells += self._read(row, field, product, cells)
            except (BadCell, ValidationError) as error:
                self.preview.faults.append(self.table.fault_from(row, field, error))
                is_whole = False
            except Undecided:
                is_whole = False
        return cells if is_whole else None

    def restated(self, field: str, cell: Cell) -> Cell:
        """Return a time so that it has one reading, whatever else is in its column."""
        return time_cell([self.numbers[field](corner) for corner in corners_of(cell)], ".")

    def _read(
        self, row: Row, field: str, product: Product, earlier: list[StepCell]
    ) -> list[StepCell]:
        cell, (kind, _colon, name) = self.table.cell(row, field), field.partition(":")
        step = step_named(self._catalog.route(product.pk), name)
        if step is None:
            if cell != "":
                self._object_to(field, name, product)
            return []
        if kind == "machines":
            found = StepCell(field, step, kind, self._codes.read(read_code(cell)))
        else:
            found = StepCell(field, step, "hours", self._hours(field, cell))
        if found.value and any(other.value and other[1:3] == found[1:3] for other in earlier):
            raise BadCell(_("Another column gives this for step %(step)s too.") % {"step": step})
        return [found]

    def _object_to(self, field: str, name: str, product: Product) -> None:
        facts = {"column": self.table.header_of(field), "step": name, "product": product}
        if name:
            raise BadCell(
                _("%(product)s has no step “%(step)s”, or several. Name it by its number.") % facts
            )
        # No fault: an ERP's "Hours" are often the whole order's, and such lists must still go in.
        self.preview.note(
            _(
                "The column “%(column)s” is not read for products with several steps. "
                "Add the step's number to its header."
            )
            % facts
        )

    def _hours(self, field: str, cell: Cell) -> Triangle | None:
        if cell == "":
            return None
        if (length := _length(cell)) is not None:
            corners = [length / timedelta(hours=1)]
        else:
            per_hour = 60 if field.startswith("minutes") else 1
            corners = [self.numbers[field](corner) / per_hour for corner in corners_of(cell)]
        if len(corners) not in (1, 3):
            raise BadCell(_("Enter one number, or low/likely/high such as 1/2/4."))
        if not any(corners):  # What ERPs write where there is no recipe.
            return None
        hours = Triangle(*corners) if len(corners) == 3 else Triangle.crisp(corners[0])
        validate_own_steps(to_stored([OwnStep(1, hours)]))
        return hours


def _length(cell: Cell) -> timedelta | None:
    """Read a time that is written like 2:30."""
    if isinstance(cell, timedelta):
        return cell
    if clock := isinstance(cell, str | time) and CLOCK.fullmatch(as_text(cell)):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return None
