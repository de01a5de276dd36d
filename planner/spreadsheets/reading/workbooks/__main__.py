"""Reads a workbook from standard input, and pickles its sheets or a refusal to standard output.

On a damaged file the parser can abort or never return, which the caller could not catch in its own
process. It takes any failure of this one to mean a damaged file.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineError, SheetTypeEnum, SheetVisibleEnum, load_workbook

from planner.spreadsheets.reading.workbooks import ods, xls, xlsx
from planner.spreadsheets.reading.workbooks.outline import Outline, Refusal


def cap_memory(most: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system offers it.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def read_outlines(content: bytes, most_unpacked: int, most_cells: int) -> list[Outline]:
    if not content.startswith(b"PK"):
        return xls.outlines(content)
    with ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > most_unpacked:
            raise Refusal("unpacked")
        if "xl/workbook.bin" in archive.namelist():
            raise Refusal("binary")
        is_ods = "content.xml" in archive.namelist()
        return ods.outlines(archive, most_cells) if is_ods else xlsx.outlines(archive)


def visible_sheets(content: bytes, outlines: list[Outline]) -> list[tuple[str, Any]]:
    workbook = load_workbook(io.BytesIO(content))
    sheets, listed = [], workbook.sheets_metadata
    if not content.startswith(b"PK"):
        listed = [about for about in listed if about.typ == SheetTypeEnum.WorkSheet]
    for about, outline in zip(listed, outlines, strict=False):
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            outline.merged += sheet.merged_cell_ranges or ()
            sheets.append((about.name, outline.complete(sheet.to_python(skip_empty_area=False))))
    return sheets


def unpack(content: bytes, most_unpacked: int, most_cells: int) -> list[tuple[str, Any]] | str:
    try:
        outlines = read_outlines(content, most_unpacked, most_cells)
        if sum(outline.height * outline.width for outline in outlines) > most_cells:
            raise Refusal("cells")
        return visible_sheets(content, outlines)
    except Refusal as refusal:
        return str(refusal)
    except CalamineError as error:
        return "cells" if "limit exceeded" in str(error) else "damaged"


if __name__ == "__main__":
    memory, unpacked, cells = map(int, sys.argv[1:])
    cap_memory(memory)
    pickle.dump(unpack(sys.stdin.buffer.read(), unpacked, cells), sys.stdout.buffer)
