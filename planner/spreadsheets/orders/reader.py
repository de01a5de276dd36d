"""From the rows of a list to the values of orders, with every fault on the way."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, tzinfo
from functools import partial
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.models import Order, Plant, Product, Shade
from planner.models.search import fold
from planner.orders.order_batches import find_all
from planner.spreadsheets.orders.rows import sort_rows, unit_in, units_row
from planner.spreadsheets.orders.statuses import ENDINGS, MARKED, Meaning, Statuses
from planner.spreadsheets.orders.step_cells import StepCell, StepCells
from planner.spreadsheets.orders.table import Table
from planner.spreadsheets.orders.unknown import UnknownCodes
from planner.spreadsheets.orders.vocabulary import FIELDS, REQUIRED
from planner.spreadsheets.preview import Fault, Line, Options, Preview, Verdict, excerpt, quoted
from planner.spreadsheets.reading.cells import BadCell, Cell, Row, as_text, read_code, read_text
from planner.spreadsheets.reading.codes import Finder, NotFound
from planner.spreadsheets.reading.conventions import Conventions, Undecided
from planner.spreadsheets.reading.dates import in_zone, read_time
from planner.spreadsheets.reading.numbers import UNITS, write_number

WITH_UNIT = re.compile(r"(.{0,40}\d) ?([^\W\d_]+)\.?")
NOTHING = {"-", "–", "—", "null", "false", "falso", "n/a", "00.00.0000", "0000-00-00", "00000000"}
MARKS = ("line", "status", "deleted")  # Read first, and no fields of an order.
WRITTEN = {field.name: field for field in Order._meta.fields if field.editable}


class Entry(NamedTuple):
    """An order as the file gives it: a value for each field that has a column."""

    row: Row
    values: dict[str, Any]
    hold_reason: str | None  # Blank if the file has it open, and None if it does not say.
    step_cells: Sequence[StepCell]

    @property
    def reference(self) -> str:
        return str(self.values["reference"])


class Ending(NamedTuple):
    """A row that marks its order as done or cancelled. Its other cells are not read."""

    row: Row
    reference: str
    status: Order.Status
    remark: str


class Listing(NamedTuple):
    table: Table
    entries: list[Entry]
    endings: list[Ending]
    restate: Callable[[Row], list[Cell]]


class Reader:
    def __init__(self, table: Table, plant: Plant, options: Options, preview: Preview) -> None:
        self.table, self.plant, self.preview = table, plant, preview
        conventions = Conventions(plant, options, preview)
        amounts = [_split_unit(cell)[0] for cell in table.column("quantity")]
        self._amount = conventions.numbers(table.header_of("quantity"), amounts)
        self._dates = {
            field: conventions.dates(table.header_of(field), table.column(field))
            for field in ("release_at", "due_from", "due_until")
        }
        self._weight = conventions.numbers(table.header_of("weight"), table.column("weight"))
        self._product = Finder(Product.objects.select_related("default_shade"))
        self._shade = Finder(Shade.objects.select_related("group"))
        self._steps, self._unknown = StepCells(table, conventions), UnknownCodes()
        self._statuses = Statuses(options, preview)
        # In the order of FIELDS, so that a quantity's unit can be checked against its product.
        self._fields = [field for field in FIELDS if field in table.fields and field in WRITTEN]
        self._marks = [field for field in MARKS if field in table.fields]
        numbers = map(as_text, table.column("reference")) if table.only_updates else ()
        self._to_update = find_all([number for number in numbers if number.isprintable()])
        units = units_row(table)
        self._column_unit = unit_in(
            table.cell(units, "quantity") if units else table.header_of("quantity")
        )

    def listing(self) -> Listing:
        """Return the rows that were read whole. All others end up in the preview."""
        entries: dict[str, Entry] = {}
        endings = []
        for row, reason in sort_rows(self.table):
            if reason:
                self._skip(row, reason)
            elif isinstance(read := self._read(row), Ending):
                endings.append(read)
            elif read and (first := entries.setdefault(read.reference, read)) is not read:
                self._repeated(read, first)
        self.preview.unknown = self._unknown.listed()
        return Listing(self.table, list(entries.values()), endings, self._restated)

    def _restated(self, row: Row) -> list[Cell]:
        """Return the cells with numbers and dates as read, which needs the other rows no more."""
        readers: dict[str, Callable[[Cell], Cell]] = {
            **self._dates,
            **{field: partial(self._steps.restated, field) for field in self._steps.numbers},
            "weight": self._weight,
            "quantity": self._restated_quantity,
        }
        cells = list(row.cells)
        for field, read in readers.items():
            if isinstance(cell := self.table.cell(row, field), str) and cell:
                with suppress(BadCell, Undecided):
                    cells[self.table.fields[field]] = read(cell)
        return cells

    def _restated_quantity(self, cell: Cell) -> Cell:
        amount, unit = _split_unit(cell)
        return f"{write_number(self._amount(amount), '.')} {unit}" if unit else self._amount(amount)

    def _read(self, row: Row) -> Entry | Ending | None:
        if self._overflows(row) or (marks := self._values(row, self._marks)) is None:
            return None
        try:
            meaning, mark = self._meaning(marks.get("status", ""), marks.get("deleted", ""))
        except Undecided:
            return None
        reference = reference_in(self.table, row)
        remark = MARKED % {"status": excerpt(mark)} if meaning != Meaning.OPEN else ""
        if meaning in ENDINGS:
            return Ending(row, reference, Order.Status(meaning), remark)
        if self.table.only_updates and reference not in self._to_update:
            message = _("There is no such order. A new one needs a product, quantity and due date.")
            self.preview.faults.append(self.table.fault(row, "reference", message))
            return None
        stored = self._to_update.get(reference)
        values = self._values(row, self._fields, stored)
        steps = self._step_cells(row, stored) if self._steps.fields else []
        if not values or steps is None:
            return None
        return Entry(row, values | {"reference": reference}, remark if mark else None, steps)

    def _step_cells(self, row: Row, stored: Order | None) -> list[StepCell] | None:
        try:
            product = stored.product if stored else self._product(self.table.cell(row, "product"))
        except BadCell:
            return None
        return self._steps.read(row, product)

    def _meaning(self, status: str, flag: str) -> tuple[Meaning, str]:
        """Return what the row says of its order, and the word or column that says it."""
        meaning, column = self._statuses.meaning(status), self.table.header_of("deleted")
        if flag and meaning not in ENDINGS and self._statuses.is_deleted(flag, column):
            return Meaning.CANCELLED, column
        return meaning, status

    def _values(
        self, row: Row, fields: Sequence[str], stored: Order | None = None
    ) -> dict[str, Any] | None:
        """Return a value for each field, or None after a fault or a question."""
        values: dict[str, Any] = {}
        for field in fields:
            try:
                value = self._value(row, field, values.get("product", stored and stored.product))
                if field in self._dates:  # Before any arithmetic on them.
                    WRITTEN[field].run_validators(value)
                values[field] = value
            except (BadCell, ValidationError) as error:
                self.preview.faults.append(self.table.fault_from(row, field, error))
                if isinstance(error, NotFound):
                    self._note_unknown(row, field, error.near)
            except Undecided:
                continue
        if len(values) == len(fields):
            return values
        self._validate(row, values)
        return None

    def _note_unknown(self, row: Row, field: str, near: str) -> None:
        text, group = as_text(self.table.cell(row, field)), self.table.cell(row, "shade_group")
        unit = _split_unit(self.table.cell(row, "quantity"))[1] or self.table.cell(row, "unit")
        base, _factor = _measure(as_text(unit) or self._column_unit)
        self._unknown.add(field, text, row.number, near, base, group)

    def _validate(self, row: Row, values: dict[str, Any]) -> None:
        """Name the other faults of a row that makes no order. An order is validated as a whole."""
        for field in (field for field in values if field in WRITTEN):
            try:
                WRITTEN[field].run_validators(values[field])
            except ValidationError as error:
                self.preview.faults.append(self.table.fault(row, field, " ".join(error.messages)))

    def _value(self, row: Row, field: str, product: Product | None) -> object:
        cell = self.table.cell(row, field)
        if cell == "" and field in REQUIRED:
            raise BadCell(_("This cell is empty, and every order needs it."))
        if field in ("customer", "note", "status", "deleted"):
            return read_text(cell)
        if field == "line":
            return read_code(cell)
        if cell == "" or (field in self._dates.keys() - REQUIRED and fold(str(cell)) in NOTHING):
            return WRITTEN[field].get_default()
        match field:
            case "reference":
                return read_code(cell)
            case "product":
                return self._product(cell)
            case "shade":
                return self._shade(cell)
            case "weight":
                return self._weight(cell)
            case "quantity":
                return self._quantity(row, product)
        return self._moment(row, field)

    def _quantity(self, row: Row, product: Product | None) -> float:
        cell, suffix = _split_unit(self.table.cell(row, "quantity"))
        amount = self._amount(cell)
        unit = suffix or read_text(self.table.cell(row, "unit")) or self._column_unit
        if not unit or product is None:
            return amount
        base, factor = _measure(unit)
        if base != product.unit:
            raise BadCell(
                _("This is in “%(given)s”, but %(product)s is planned in %(unit)s.")
                % {"given": excerpt(unit), "product": product, "unit": product.unit}
            )
        if factor == 1:
            return amount
        self.preview.note(
            _("Quantities in “%(given)s” are converted to %(unit)s.")
            % {"given": unit, "unit": base}
        )
        return round(amount * factor, 3)

    def _moment(self, row: Row, field: str) -> datetime:
        value = self._dates[field](self.table.cell(row, field))
        if field == "due_until" and not isinstance(value, datetime):
            value = self._with_due_time(value, self.table.cell(row, "due_time"))
        return in_zone(value, self._zone(field) if isinstance(value, datetime) else self.plant.zone)

    def _with_due_time(self, day: date, cell: Cell) -> datetime:
        clock = time() if cell == "" else read_time(cell)
        # In a column of its own, midnight is what SAP writes for "no time" and for "24:00".
        if clock == time():
            return self.plant.end_of_day(day)
        return datetime.combine(day, clock)

    def _zone(self, field: str) -> tzinfo:
        return UTC if "(UTC)" in self.table.header_of(field).upper() else self.plant.zone

    def _overflows(self, row: Row) -> bool:
        """Report a row with more cells than the header, which an unquoted delimiter causes."""
        header = self.table.header
        if header is None or not any(row.cells[len(header.cells) :]):
            return False
        message = _("This row has more cells than the header. Put values with commas in quotes.")
        self.preview.faults.append(Fault(message, row.number, value=excerpt(" | ".join(row.texts))))
        return True

    def _repeated(self, entry: Entry, first: Entry) -> None:
        facts: dict[str, object] = {"row": first.row.number}
        differing = [
            header
            for place, header in enumerate(self.table.headers)
            if entry.row.at(place) != first.row.at(place)
        ]
        if not differing:
            self._skip(entry.row, _("The same as row %(row)d.") % facts)
            return
        self.preview.needs_line = True
        message = _(
            "Row %(row)d has this order number too, and differs in %(columns)s. "
            "If they are lines of one order, have the column that numbers them read as “%(field)s”."
        ) % (facts | {"columns": quoted(differing[:5]), "field": FIELDS["line"]})
        self.preview.faults.append(self.table.fault(entry.row, "reference", message))

    def _skip(self, row: Row, reason: str) -> None:
        name = as_text(self.table.cell(row, "reference")) or " ".join(row.texts)
        self.preview.lines.append(Line(row.number, Verdict.SKIPPED, excerpt(name), remark=reason))


def reference_in(table: Table, row: Row) -> str:
    """Return the row's order number, joined to its line."""
    reference, line = (as_text(table.cell(row, field)) for field in ("reference", "line"))
    # SAP pads a line's number with zeros, and a spreadsheet strips them.
    number = line.lstrip("0") or "0" if line.isdecimal() else line
    return f"{reference}/{number}" if number else reference


def _measure(unit: str) -> tuple[str, float]:
    return UNITS.get(fold(unit).removesuffix(".").removesuffix("(s)"), ("", 0.0))


def _split_unit(cell: Cell) -> tuple[Cell, str]:
    parts = WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (parts[1], parts[2]) if parts else (cell, "")
