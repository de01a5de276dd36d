"""Writing tables as xlsx and CSV, so that no text becomes a formula and each value reads back."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from datetime import date, datetime, time, tzinfo
from typing import Any, NamedTuple

import xlsxwriter
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from planner import regional
from planner.spreadsheets.reading.cells import looks_like_an_error
from planner.spreadsheets.reading.dates import clocks_change_at
from planner.spreadsheets.reading.delimited import guard
from planner.spreadsheets.reading.numbers import write_number

MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}
STYLES: dict[object, dict[str, Any]] = {
    "header": {"bold": True, "bg_color": "#eaeffb", "bottom": 1, "text_wrap": True},
    str: {"num_format": "@"},  # Else editing a cell would turn 007 into 7, and 1/2/3 into a date.
    datetime: {"num_format": "yyyy-mm-dd hh:mm", "align": "left"},
    date: {"num_format": "yyyy-mm-dd", "align": "left"},
    time: {"num_format": "hh:mm"},
}
NARROWEST, WIDEST = 12, 60


class Heading(str):
    """Text that is styled like the header."""


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: Collection[int] = ()  # Formatted as text in rows yet to be typed, too.


class Download(NamedTuple):
    name: str
    content: bytes

    def response(self) -> HttpResponse:
        media_type = MEDIA_TYPES[self.name.rpartition(".")[2]]
        charset = "; charset=utf-8" if media_type.startswith("text/") else ""
        response = HttpResponse(self.content, content_type=media_type + charset)
        response["Content-Disposition"] = content_disposition_header(True, self.name) or ""
        return response


def download(name: str, kind: str, tables: Sequence[Table], zone: tzinfo) -> Download:
    """Return the tables as an xlsx or CSV file. A CSV file holds the first table only."""
    content = _xlsx(tables, zone) if kind == "xlsx" else _csv(tables[0], zone)
    return Download(f"{name}.{kind}", content)


def decimal_mark() -> str:
    return regional.current().decimal_mark


def _csv(table: Table, zone: tzinfo) -> bytes:
    """Write a table as CSV for the user's spreadsheet: decimal commas go with semicolons."""
    mark, text = decimal_mark(), io.StringIO()
    # Quoted throughout, so that text stays whole in a program that splits on the other delimiter.
    writer = csv.writer(text, delimiter=";" if mark == "," else ",", quoting=csv.QUOTE_ALL)
    for row in (table.header, *table.rows):
        writer.writerow([_csv_cell(value, mark, zone) for value in row])
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: object, mark: str, zone: tzinfo) -> str:
    if isinstance(value, datetime):
        return _moment_text(value.astimezone(zone))
    if isinstance(value, int | float):
        return write_number(value, mark)
    text = "" if value is None else str(value)
    return f"'{text}" if looks_like_an_error(text) else guard(text)


def _moment_text(local: datetime) -> str:
    shown = local if clocks_change_at(local) else local.replace(tzinfo=None)
    return shown.isoformat(" ", "seconds" if local.second else "minutes")


def _xlsx(tables: Sequence[Table], zone: tzinfo) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        styles = {kind: workbook.add_format(style) for kind, style in STYLES.items()}
        for table in tables:
            sheet = workbook.add_worksheet(_sheet_name(table.title, workbook.sheetnames))
            _lay_out(sheet, table, styles)
            for place, row in enumerate([list(map(Heading, table.header)), *table.rows]):
                for column, value in enumerate(row):
                    _write(sheet, (place, column), _xlsx_cell(value, zone), styles)
    return content.getvalue()


def _xlsx_cell(value: object, zone: tzinfo) -> object:
    if isinstance(value, str) and looks_like_an_error(value):
        return f"'{value}"
    if not isinstance(value, datetime):
        return value
    local = value.astimezone(zone).replace(microsecond=0)
    # A date cell has no offset, and at midnight it reads back as a bare date, due by 23:59.
    if clocks_change_at(local) or local.time() == time():
        return _moment_text(local)
    return local.replace(tzinfo=None)


def _write(sheet: Any, place: tuple[int, int], value: object, styles: dict[object, Any]) -> None:
    if isinstance(value, date | time):
        sheet.write_datetime(*place, value, styles[type(value)])
    elif isinstance(value, int | float):
        sheet.write_number(*place, value)
    elif value not in (None, ""):
        text, style = str(value), styles["header" if isinstance(value, Heading) else str]
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would copy it into the file as markup.
        sheet.write_string(*place, text, style)


def _lay_out(sheet: Any, table: Table, styles: dict[object, Any]) -> None:
    sample = table.rows[:500]
    for column in range(max(map(len, [table.header, *sample]))):
        lengths = [_length(row[column]) for row in sample if column < len(row)]
        lengths += [min(len(name), 2 * NARROWEST) for name in table.header[column : column + 1]]
        width = min(max(NARROWEST, *lengths) + 2, WIDEST)
        sheet.set_column(
            column, column, width, styles[str] if column in table.text_columns else None
        )
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _length(value: object) -> int:
    return len("2027-03-04 14:00" if isinstance(value, datetime) else str(value))


def _sheet_name(title: str, taken: Collection[str]) -> str:
    """Return a name that Excel allows: unique, of at most 31 characters, and none of []:*?/\\."""
    base = re.sub(r"[\[\]:*?/\\']", "-", title)
    name, copies = base[:31], 1
    while name.lower() in {"history", *map(str.lower, taken)}:
        copies += 1
        name = f"{base[:24]} ({copies})"
    return name
