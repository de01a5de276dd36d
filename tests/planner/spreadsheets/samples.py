"""Making files, and reading them as the product does."""

import io
from datetime import date, datetime, time
from pathlib import Path

import xlsxwriter
from python_calamine import load_workbook

from planner.models import Plant
from planner.spreadsheets.orders.importing import import_orders, order_as_read, preview_orders
from planner.spreadsheets.preview import Options
from tests.plants import PLANNER

FILES = Path(__file__).parent / "files"
HEADER = "reference,product,quantity,due_until"
DATE_FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm"}


def text(*lines):
    return "\n".join(lines).encode()


def workbook(sheets):
    """xlsx from rows by sheet name. "#N/A" becomes a real error cell."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        styles = {kind: book.add_format({"num_format": f}) for kind, f in DATE_FORMATS.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    if value == "#N/A":
                        sheet.write_formula(number, column, "=NA()", None, value)
                    else:
                        sheet.write(number, column, value, styles.get(type(value)))
    return content.getvalue()


def sheets_of(content):
    book = load_workbook(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def preview(content, **options):
    return preview_orders(PLANNER, content, Options(**options))


def store(content, fingerprint=None, **options):
    return import_orders(PLANNER, content, Options(**options), fingerprint)


def read(content, **options):
    """The orders of a file that must have no fault and raise no question."""
    result = preview(content, **options)
    assert (list(map(str, result.faults)), result.questions) == ([], {})
    zone = Plant.load().zone
    return [order_as_read(line.order, zone) for line in result.lines if line.order]


def column(name, content, **options):
    return [order[name] for order in read(content, **options)]


def complaints(content, **options):
    return "\n".join(map(str, preview(content, **options).faults))
