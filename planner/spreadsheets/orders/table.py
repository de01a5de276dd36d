"""Finding the list of orders in a file: its sheet, its header row and what each column holds."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_col_to_name

from planner.models import ColumnMapping, Order
from planner.models.search import fold
from planner.spreadsheets import limits
from planner.spreadsheets.orders.step_columns import StepHeaders, label_of
from planner.spreadsheets.orders.vocabulary import (
    FIELDS,
    REQUIRED,
    STEP_FIELDS,
    TIME_OF_DAY,
    header_ranks,
)
from planner.spreadsheets.preview import Column, Fault, Options, Preview, Question, excerpt, quoted
from planner.spreadsheets.reading.cells import (
    BadCell,
    Cell,
    Row,
    Sheet,
    as_text,
    filled_rows,
    header_key,
)
from planner.spreadsheets.reading.dates import date_readings
from planner.spreadsheets.reading.files import too_many_rows

# What does not change a header's meaning: "Quantity (kg)", and Odoo's prefix for an order's lines.
# ERPNext's "Status (Operations)" and its like are about something other than the order.
QUALIFIER = re.compile(
    r"\((?!opera[ct]ion|required|.*(requerid|necesari)).*\)|\[.*\]"
    r"|^(order.lines?|lineas del? (pedido|la orden))/"
)
TWIN = re.compile(r".* \[[A-Z]+\]")  # A repeated header, with its column's letter added.
LONGEST_HEADER = 150


@dataclass
class Table:
    sheet: str
    header: Row | None
    headers: list[str]
    fields: dict[str, int]  # The place of each field's column.
    rows: list[Row]

    @cached_property
    def only_updates(self) -> bool:
        """Whether it has just two columns: order numbers, and one thing to change."""
        return _width([self.header, *self.rows] if self.header else self.rows) == 2

    @property
    def required(self) -> Sequence[str]:
        return ["reference"] if self.only_updates else REQUIRED

    def header_of(self, field: str) -> str:
        return self.headers[self.fields[field]] if field in self.fields else ""

    def cell(self, row: Row, field: str) -> Cell:
        return row.at(self.fields[field]) if field in self.fields else ""

    def column(self, field: str) -> list[Cell]:
        return [self.cell(row, field) for row in self.rows]

    def fault(self, row: Row, field: str, message: str) -> Fault:
        value = excerpt(as_text(self.cell(row, field)))
        return Fault(message, row.number, self.header_of(field), value)

    def fault_from(self, row: Row, field: str, error: Exception) -> Fault:
        return self.fault(row, field, " ".join(getattr(error, "messages", error.args)))


def find_table(sheets: Sequence[Sheet], options: Options, preview: Preview) -> Table | None:
    """Return the file's list of orders, or None after giving the preview a fault or a question."""
    chosen = {header_key(header): field for header, field in options.columns.items()}
    remembered = dict(ColumnMapping.objects.values_list("header", "field"))
    tables = [_table(sheet, chosen, remembered) for sheet in sheets if filled_rows(sheet)]
    table = _pick(tables, options.sheet, preview)
    if table is None:
        return None
    if len(table.rows) > limits.MAX_ROWS:
        raise too_many_rows()
    preview.columns = _columns(table)
    preview.faults += _column_faults(table, options.columns, chosen)
    _note_columns(table, remembered, preview)
    return None if preview.faults else table


def remember(table: Table, options: Options) -> None:
    """Keep the choices made by hand. A column that only has a letter is another one next time."""
    for header, field in options.columns.items() if table.header else ():
        if not TWIN.fullmatch(f" {header}"):
            key = header_key(header)[: ColumnMapping._meta.get_field("header").max_length]
            ColumnMapping.objects.update_or_create(header=key, defaults={"field": field})


def _table(sheet: Sheet, chosen: Mapping[str, str], remembered: Mapping[str, str]) -> Table:
    rows = filled_rows(sheet)
    header = _header_row(rows[: limits.MAX_TITLE_ROWS], {**remembered, **chosen})
    body = [row for row in rows if row.number > header.number] if header else rows
    names = [excerpt(as_text(cell)) for cell in header.cells] if header else []
    names += [""] * (max(len(row.cells) for row in rows) - len(names))
    headers = _distinct(names)
    return Table(sheet.name, header, headers, _assign(headers, chosen, remembered), body)


def _header_row(rows: Sequence[Row], taught: Mapping[str, str]) -> Row | None:
    """Return the header: the row that names most fields, or the widest above the first date."""
    steps = StepHeaders()

    def known(row: Row) -> int:
        keys = {key for text in row.texts for key in _keys(text)}
        named = {field for field in FIELDS if not keys.isdisjoint(header_ranks(field))}
        named |= set(filter(None, map(steps.field_of, row.texts)))
        return len(named | {taught[key] for key in keys if taught.get(key)})

    best = max(rows, key=known)
    if known(best) >= 3:
        return best
    if _width(rows) == 2:
        return best if known(best) == 2 else None if _looks_like_data(rows[0]) else rows[0]
    data = next((row for row in rows if len(row.texts) >= 3 and _has_date(row)), None)
    above = [row for row in rows if data is None or row.number < data.number]
    widest = max(reversed(above) if data else above, key=lambda row: len(row.texts), default=None)
    return widest if widest and (data is None or len(widest.texts) >= 3) else None


def _width(rows: Sequence[Row]) -> int:
    return len({place for row in rows for place, cell in enumerate(row.cells) if cell != ""})


def _looks_like_data(row: Row) -> bool:
    has_digit = any(re.search(r"\d", as_text(cell)) for cell in row.cells)
    names = [text for text in row.texts if text.isprintable()]
    return has_digit or Order.objects.filter(reference__in=names).exists()


def _has_date(row: Row) -> bool:
    for cell in row.cells:
        with suppress(BadCell):
            return bool(date_readings(cell))
    return False


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    headers = []
    for place, name in enumerate(names):
        key = header_key(name)
        headers.append(name if key and not seen[key] else f"{name} [{xl_col_to_name(place)}]")
        seen[key] += 1
    return [header.strip() for header in headers]


def _keys(header: str) -> tuple[str, str]:
    header = header[:LONGEST_HEADER]
    return header_key(header), header_key(QUALIFIER.sub("", fold(header)))


def _assign(
    headers: Sequence[str], chosen: Mapping[str, str], remembered: Mapping[str, str]
) -> dict[str, int]:
    """Return each field's column: as chosen by hand, or as remembered, or by the vocabulary."""
    free = dict(enumerate(map(_keys, headers)))
    fields: dict[str, int] = {}
    # "Weight" means importance only in a file that uses the API's names.
    api_names = {"weight": "weight"} if ("dueuntil",) * 2 in free.values() else {}
    for taught in (chosen, {**api_names, **remembered}):
        for place, (key, _bare) in list(free.items()):
            if taught.get(key) and fields.setdefault(taught[key], place) == place:
                del free[place]
        free = {place: keys for place, keys in free.items() if keys[0] not in chosen}
    wanted = {place: keys for place, keys in free.items() if remembered.get(keys[0]) != ""}
    steps = StepHeaders()
    for place in wanted:
        if field := steps.field_of(headers[place]):
            fields.setdefault(field, place)
    for field in FIELDS:
        # A column that was ignored in another file may be all that this one has.
        for columns in (wanted, free) if field in REQUIRED else (wanted,):
            _claim(field, columns, fields)
    beside_due = fields.get("due_until", len(headers)) + 1
    if beside_due in wanted and wanted[beside_due][0] in TIME_OF_DAY:
        fields.setdefault("due_time", beside_due)
    return fields


def _claim(field: str, columns: Mapping[int, tuple[str, str]], fields: dict[str, int]) -> None:
    ranks = header_ranks(field)
    candidates = [
        (ranks[key], is_qualified, place)
        for place, keys in columns.items()
        for is_qualified, key in enumerate(keys)
        if key in ranks
        and place not in fields.values()
        and not (is_qualified and field in STEP_FIELDS)  # "Hours (setup)" are not a step's.
    ]
    if candidates:
        fields.setdefault(field, min(candidates)[-1])


def _pick(tables: Sequence[Table], wanted: str, preview: Preview) -> Table | None:
    def fitness(table: Table) -> tuple[int, bool, bool]:
        wide = len(table.headers) >= len(REQUIRED)
        return sum(field in table.fields for field in REQUIRED), bool(table.rows), wide

    named = [table for table in tables if table.sheet and fold(table.sheet) == fold(wanted)]
    best = max(map(fitness, tables))
    candidates = named or [table for table in tables if fitness(table) == best]
    if len(candidates) > 1 or (wanted and not named and tables[0].sheet):
        choices = {table.sheet: table.sheet for table in (tables if wanted else candidates)}
        preview.questions["sheet"] = Question("sheet", _("Which sheet holds the orders?"), choices)
        return None
    if len(tables) > 1:
        preview.note(_("Only the sheet “%(sheet)s” is read.") % {"sheet": candidates[0].sheet})
    return candidates[0]


def _columns(table: Table) -> list[Column]:
    """Return the columns that the preview shows: those with a header or a value."""
    fields = {place: field for field, place in table.fields.items()}
    columns = []
    for place, header in enumerate(table.headers):
        example = next((row.at(place) for row in table.rows[:1000] if row.at(place) != ""), "")
        if example != "" or (table.header and table.header.at(place) != ""):
            columns.append(Column(header, fields.get(place, ""), excerpt(as_text(example))))
    return columns


def _column_faults(
    table: Table, given: Mapping[str, str], chosen: Mapping[str, str]
) -> list[Fault]:
    keys = set(map(header_key, table.headers))
    messages = [
        _("The file has no column “%(column)s”.") % {"column": excerpt(header)}
        for header in given
        if header_key(header) not in keys
    ]
    messages += [
        _("More than one column is chosen as “%(field)s”.") % {"field": label_of(field)}
        for field, count in Counter(chosen.values()).items()
        if field and count > 1
    ]
    messages += [
        _("No column was recognised as “%(field)s”. Say which one it is, or add it.")
        % {"field": FIELDS[field]}
        for field in table.required
        if field not in table.fields
    ]
    if table.only_updates and table.fields.keys() <= {"reference"}:
        messages.append(_("Say what the column beside the order numbers holds."))
    messages += [
        _("Two columns are called “%(column)s”. Say which one to read and ignore the other.")
        % {"column": table.header_of(field)}
        for field in table.fields
        if _has_rival(table, field, chosen)
    ]
    return [Fault(message) for message in messages]


def _has_rival(table: Table, field: str, chosen: Mapping[str, str]) -> bool:
    key = header_key(table.header_of(field))
    return key not in chosen and any(
        any(row.at(place) not in ("", table.cell(row, field)) for row in table.rows)
        for place, header in enumerate(table.headers)
        if TWIN.fullmatch(header)
        and header_key(header.rpartition(" ")[0]) == key
        and header_key(header) not in chosen
    )


def _note_columns(table: Table, remembered: Mapping[str, str], preview: Preview) -> None:
    for field in table.fields:
        if remembered.get(header_key(table.header_of(field))) == field:
            preview.note(
                _("The column “%(column)s” is read as “%(field)s”, as in an earlier import.")
                % {"column": table.header_of(field), "field": label_of(field)}
            )
    if unread := [column.header for column in preview.columns if not column.field]:
        preview.note(_("Columns that are not read: %(columns)s.") % {"columns": quoted(unread)})
