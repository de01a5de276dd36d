"""The outline of an Excel 97-2003 workbook."""

import io

import xlrd

from planner.spreadsheets.reading.workbooks.outline import ERROR, UNCALCULATED, Outline

# xlrd gives a formula with no result as blank text, so two marks of [MS-XLS] tell them apart:
# Excel and LibreOffice sign their calculation, and programs that make none leave results empty.
SIGNED, EMPTY_RESULT = b"\xc1\x01\x08\x00\xc1\x01", b"\x03\0\0\0\0\0\xff\xff"


def outlines(content: bytes) -> list[Outline]:
    """Return the outline of each worksheet. A chart has none."""
    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    is_stale = EMPTY_RESULT in content and SIGNED not in content
    found = [Outline(sheet.nrows, sheet.ncols) for sheet in book]
    for sheet, outline in zip(book, found, strict=True):
        for row, cells in enumerate(sheet):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    outline.errors[row, column] = xlrd.error_text_from_code.get(cell.value, ERROR)
                elif is_stale and cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "":
                    outline.errors[row, column] = UNCALCULATED
    return found
