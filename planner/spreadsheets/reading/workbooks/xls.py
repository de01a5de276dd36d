"""The outline of an Excel 97-2003 workbook, from its records as [MS-XLS] section 2.4 has them."""

import io
from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from olefile import OleFileIO

from planner.spreadsheets.reading.workbooks.outline import ERROR, UNCALCULATED, Area, Outline

BOF, EOF, BOUND_SHEET, RECALC_ID, MERGE_CELLS = 0x809, 0x0A, 0x85, 0x1C1, 0xE5
FORMULA, BOOL_ERR, MUL_RK, NUMBER, RK, LABEL, LABEL_SST = (
    0x06,
    0x205,
    0xBD,
    0x203,
    0x27E,
    0x204,
    0xFD,
)
CELLS = {FORMULA, BOOL_ERR, MUL_RK, NUMBER, RK, LABEL, LABEL_SST}
NO_NUMBER, ERROR_RESULT, EMPTY_RESULT = 0xFFFF, 2, 3
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


def outlines(content: bytes) -> list[Outline]:
    with OleFileIO(io.BytesIO(content)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    header = list(_records(stream, 0))
    # Excel and LibreOffice sign their calculation. Programs that make none leave results empty.
    is_calculated = any(kind == RECALC_ID for kind, _data in header)
    starts = [unpack_from("<I", data)[0] for kind, data in header if kind == BOUND_SHEET]
    return [_outline(stream, start, is_calculated) for start in starts]


def _outline(stream: bytes, start: int, is_calculated: bool) -> Outline:
    outline = Outline()
    for kind, data in _records(stream, start):
        if kind in CELLS:
            row, column = unpack_from("<HH", data)
            outline.include(row, unpack_from("<H", data, -2)[0] if kind == MUL_RK else column)
            if error := _error(kind, data, is_calculated):
                outline.errors[row, column] = error
        elif kind == MERGE_CELLS:
            outline.merged += [
                Area(range(top, bottom + 1), range(left, right + 1))
                for top, bottom, left, right in iter_unpack("<4H", data[2:])
            ]
    return outline


def _error(kind: int, data: bytes, is_calculated: bool) -> str:
    if kind == BOOL_ERR:
        code, is_error = unpack_from("<BB", data, 6)
        return ERRORS.get(code, ERROR) if is_error else ""
    if kind == FORMULA:
        result, code, mark = unpack_from("<BxBxxxH", data, 6)
        if (mark, result) == (NO_NUMBER, ERROR_RESULT):
            return ERRORS.get(code, ERROR)
        if (mark, result) == (NO_NUMBER, EMPTY_RESULT) and not is_calculated:
            return UNCALCULATED
    return ""


def _records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the part that begins at `place`, without those of charts in it."""
    depth = 0
    while place + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, place)
        place += 4 + size
        depth += (kind == BOF) - (kind == EOF)
        if depth == 0:
            return
        if depth == 1:
            yield kind, stream[place - size : place]
