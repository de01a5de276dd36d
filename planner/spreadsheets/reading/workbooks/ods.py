"""The outline of an OpenDocument spreadsheet."""

from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from planner.spreadsheets.reading.workbooks.outline import ERROR, UNCALCULATED, Outline, Refusal

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"


def outlines(archive: ZipFile, most_cells: int) -> list[Outline]:
    found, outline, row = [], Outline(), 0
    with archive.open("content.xml") as part:
        for _event, element in iterparse(part):
            if element.tag == f"{TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _add_rows(outline, rows, element, most_cells)
                row = rows.stop
                element.clear()
            elif element.tag == f"{TABLE}table":
                found.append(outline)
                outline, row = Outline(), 0
    return found


def _add_rows(outline: Outline, rows: range, cells: Element, most_cells: int) -> None:
    columns = range(0)
    for cell in cells:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if cell.get(f"{OFFICE}value-type") is None and cell.get(f"{TABLE}formula") is None:
            continue
        outline.include(rows[-1], columns[-1])
        if outline.height * outline.width > most_cells:
            raise Refusal("cells")  # At once, because one element may stand for millions of cells.
        if error := _error(cell):
            outline.errors |= dict.fromkeys(product(rows, columns), error)
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height * width > 1:  # Calamine gives the merged cells of the other formats only.
            outline.merged += [
                ((top, left), (top + height - 1, left + width - 1))
                for top, left in product(rows, columns)
            ]


def _error(cell: Element) -> str:
    shown = cell.findtext(PARAGRAPH)
    if cell.get(f"{CALC}value-type") == "error":
        return shown or ERROR
    if cell.get(f"{TABLE}formula") is None:
        return ""
    if shown is None:
        return "" if any(name.endswith("value") for name in cell.attrib) else UNCALCULATED
    # Other programs than LibreOffice mark an error only by the text that they show for it.
    is_own_text = shown == cell.get(f"{OFFICE}string-value")
    return shown if shown.startswith(("#", "Err:")) and not is_own_text else ""


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}", 1))
