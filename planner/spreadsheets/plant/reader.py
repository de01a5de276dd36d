"""From the sheets of the plant's workbook to the values of model fields."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from planner.models import Plant
from planner.models.search import fold
from planner.models.validation import validate_text
from planner.spreadsheets.plant.layout import FORMER_LABELS, READ_ME, ROUTE_OWNERS, SHEETS, Layout
from planner.spreadsheets.preview import Fault, Preview, excerpt, quoted
from planner.spreadsheets.reading import cells
from planner.spreadsheets.reading.cells import BadCell, Cell, Row, Sheet, as_text, header_key
from planner.spreadsheets.reading.codes import Finder
from planner.spreadsheets.reading.conventions import Conventions, Undecided
from planner.spreadsheets.reading.dates import WEEKDAYS, in_zone, read_time
from planner.spreadsheets.reading.numbers import UNITS

YES = {"yes", "y", "true", "x", "1", "si", "s", "verdadero"}
NO = {"no", "n", "false", "0", "falso"}
CellReader = Callable[[Cell], Any]


@dataclass
class ParsedRow:
    """One row: a value for each field that has a column and could be read."""

    sheet: str
    row: int
    values: dict[str, Any] = field(default_factory=dict)
    texts: dict[str, tuple[str, str]] = field(default_factory=dict)  # Header and cell.
    has_faults: bool = False

    def fault(self, message: str, name: str = "") -> Fault:
        self.has_faults = True
        header, text = self.texts.get(name, ("", ""))
        return Fault(message, self.row, header, excerpt(text), self.sheet)


class Workbook:
    def __init__(self, sheets: Sequence[Sheet], conventions: Conventions) -> None:
        self.conventions = conventions
        self.preview: Preview = conventions.preview
        self.faulty_codes: set[str] = set()  # Rows that refer to these need no second fault.
        self.unchanged_rows: set[tuple[str, int]] = set()  # By sheet and number.
        self.passed_over: set[tuple[str, int]] = set()  # Those that a trial found unchanged.
        self.sheets: dict[Layout, Sheet] = {}
        titles = {key: layout for layout in SHEETS for key in keys_of(layout.title)}
        unread = []
        for sheet in filter(cells.filled_rows, sheets):
            layout = titles.get(header_key(sheet.name))
            if layout and layout not in self.sheets:
                self.sheets[layout] = sheet
            elif header_key(sheet.name) not in keys_of(READ_ME):
                unread.append(sheet.name)
        if unread and self.sheets:
            self.preview.note(
                _("Sheets that are not read: %(sheets)s.") % {"sheets": quoted(unread)}
            )

    def entries(self, layout: Layout, owner: str = "", **readers: CellReader) -> list[ParsedRow]:
        """Read a sheet's rows, or only those of the kind of route that `owner` names.

        `readers` stand in for the usual ones of some columns.
        """
        if layout not in self.sheets:
            return []
        title, rows = self.sheets[layout].name, cells.filled_rows(self.sheets[layout])
        names = column_names(layout)
        header = max(rows[:20], key=lambda row: sum(header_key(t) in names for t in row.texts))
        places = self._places(layout, title, header)
        body = [row for row in rows if row.number > header.number and row.cells != header.cells]
        body = [row for row in body if any(row.at(place) != "" for place in places.values())]
        own = body
        if owner in ROUTE_OWNERS:
            own = self._rows_of(owner, title, body, places)
            places = {n: at for n, at in places.items() if n == owner or n not in ROUTE_OWNERS}
        own = [row for row in own if (title, row.number) not in self.passed_over]
        entries = [ParsedRow(title, row.number) for row in own]
        for name, place in places.items() if own else ():
            heading, column = as_text(header.at(place)), [row.at(place) for row in body]
            read = readers.get(name) or self.reader(layout, name, heading, column)
            for entry, row in zip(entries, own, strict=True):
                self.fill(entry, name, heading, row.at(place), read)
        for entry in entries:
            _fill_blank_bounds(entry)
        return entries

    def fill(self, entry: ParsedRow, name: str, heading: str, cell: Cell, read: CellReader) -> None:
        entry.texts[name] = heading, as_text(cell)
        try:
            entry.values[name] = read(cell)
        except BadCell as bad:
            self.preview.faults.append(entry.fault(str(bad), name))
        except ValidationError as error:
            self.preview.faults.append(entry.fault(" ".join(error.messages), name))
        except Undecided:
            entry.has_faults = True

    def reader(self, layout: Layout, name: str, heading: str, column: list[Cell]) -> CellReader:
        field = layout.field(name)
        parse = self._parser(field, heading, column)

        def read(cell: Cell) -> Any:
            if cell != "":
                return parse(cell) if field.is_relation else field.clean(parse(cell), None)
            if field.many_to_many:
                return []
            if field.blank or field.has_default() or name.endswith(("_low", "_high")):
                return field.get_default()
            raise BadCell(_("This cell is empty, and it is needed."))

        return read

    def finder(self, records: Iterable[Any]) -> CellReader:
        find = Finder(records)

        def read(cell: Cell) -> Any:
            try:
                return find(cell)
            except BadCell:
                if fold(as_text(cell)) in self.faulty_codes:
                    raise Undecided from None
                raise

        return read

    def _rows_of(
        self, owner: str, title: str, body: list[Row], places: dict[str, int]
    ) -> list[Row]:
        rows = []
        for row in body:
            named = [name for name in ROUTE_OWNERS if name in places and row.at(places[name]) != ""]
            if len(named) != 1:
                message = _("Name either a product or a shared route.")
                self.preview.faults.append(Fault(message, row.number, sheet=title))
            elif named == [owner]:
                rows.append(row)
        return rows

    def _parser(
        self, field: "models.Field[Any, Any]", header: str, column: list[Cell]
    ) -> CellReader:
        if isinstance(field.related_model, type):
            find = self.finder(field.related_model._default_manager.all())
            return (lambda cell: _several(cell, find)) if field.many_to_many else find
        if field.choices:
            return _choice_reader(field)
        if isinstance(field, models.DateField):
            day, plant = self.conventions.dates(header, column), self.conventions.plant
            if field.name == "ends_at":
                return lambda cell: in_zone(_until(day(cell), plant), plant.zone)
            if isinstance(field, models.DateTimeField):
                return lambda cell: in_zone(day(cell), plant.zone)
            return lambda cell: _day_of(day(cell))
        if isinstance(field, models.FloatField | models.IntegerField):
            number = self.conventions.numbers(header, column)
            return number if isinstance(field, models.FloatField) else lambda c: _whole(number(c))
        if isinstance(field, models.TimeField):
            return read_time
        if isinstance(field, models.BooleanField):
            return _yes_or_no
        return cells.read_text if validate_text in field.validators else cells.read_code

    def _places(self, layout: Layout, title: str, header: Row) -> dict[str, int]:
        """Return the place of each field's column, or none if the rows cannot be told apart."""
        names, places, unread = column_names(layout), {}, []
        for place, text in enumerate(map(as_text, header.cells)):
            name = names.get(header_key(text))
            if name in places:
                message = _("This column is there twice.")
                self.preview.faults.append(Fault(message, header.number, text, sheet=title))
            elif name:
                places[name] = place
            elif text:
                unread.append(text)
        if unread:
            self.preview.note(
                _("Columns of “%(sheet)s” that are not read: %(columns)s.")
                % {"sheet": title, "columns": quoted(unread)}
            )
        spared = {"shared_route", "product" if "shared_route" in places else ""}
        missing = [name for name in layout.columns[: layout.keys] if name not in {*places, *spared}]
        for name in missing:
            message = _("This column is missing.")
            self.preview.faults.append(Fault(message, None, layout.heading(name), sheet=title))
        return {} if missing else places


def keys_of(label: object) -> set[str]:
    return set(map(header_key, cells.in_every_language(label)))


@cache
def column_names(layout: Layout) -> Mapping[str, str]:
    """Return a sheet's fields by header: their label in any language, or their API name."""
    return {
        key: name
        for name in layout.columns
        for key in {header_key(name), *keys_of(layout.label(name)), *_former_keys(name)}
    }


def _former_keys(name: str) -> list[str]:
    return [header_key(label) for label in FORMER_LABELS.get(name, ())]


def _fill_blank_bounds(entry: ParsedRow) -> None:
    for name in [name for name in entry.values if name.endswith(("_low", "_high"))]:
        likely = entry.values.get(f"{name.rpartition('_')[0]}_likely")
        if likely is not None and entry.texts[name][1] == "":
            entry.values[name] = likely


def _choice_reader(field: "models.Field[Any, Any]") -> CellReader:
    choices: dict[str, object] = {
        fold(spelling): value
        for value, label in field.flatchoices
        for spelling in cells.in_every_language(label)
    }
    if field.name == "weekday":  # Never by number: some count from Sunday, some from Monday.
        choices |= WEEKDAYS
    else:
        choices |= {fold(value): value for value, _label in field.flatchoices}
    if field.name == "unit":
        choices |= {name: base for name, (base, factor) in UNITS.items() if factor == 1}

    def choose(cell: Cell) -> object:
        if (key := fold(as_text(cell))) not in choices:
            labels = quoted(str(label) for _value, label in field.flatchoices)
            raise BadCell(_("Enter one of %(choices)s.") % {"choices": labels})
        return choices[key]

    return choose


def _several(cell: Cell, find: CellReader) -> list[Any]:
    try:
        return [find(cell)]
    except BadCell:
        text = as_text(cell)
        parts = map(str.strip, re.split("\n" if "\n" in text else "[,;]", text))
        return sorted({find(part) for part in parts if part}, key=str)


def _yes_or_no(cell: Cell) -> bool:
    if (word := fold(as_text(cell))) not in YES | NO:
        raise BadCell(_("Enter Yes or No."))
    return word in YES


def _whole(number: float) -> int:
    if not number.is_integer():
        raise BadCell(_("Enter a whole number."))
    return int(number)


def _until(value: date, plant: Plant) -> datetime:
    return value if isinstance(value, datetime) else plant.end_of_day(value)


def _day_of(value: Any) -> Any:
    return value.date() if isinstance(value, datetime) else value
