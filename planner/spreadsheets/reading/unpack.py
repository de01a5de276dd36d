"""Reads a workbook from standard input and pickles its sheets to standard output.

This runs as a process of its own, without Django. The parser lays a sheet out in full, so one
far-away cell costs gigabytes, and on a damaged file it can abort or never return. None of that
can be caught in the process that calls it.
"""

import io
import pickle
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any

from python_calamine import CalamineError, SheetTypeEnum, SheetVisibleEnum, load_workbook

ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\b[^<>]*\bt=)"e"')


class Refusal(Exception):
    """Carries a keyword, which the caller puts into the user's words."""


def cap_memory(most: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system offers it.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def with_errors_as_text(content: bytes, most_unpacked: int) -> bytes:
    """The parser gives #N/A as a blank, which would pass for a cell that was left empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > most_unpacked:
            raise Refusal("unpacked")
        members = {name: archive.read(name) for name in archive.namelist()}
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, ERROR_CELL.sub(rb'\1"str"', data) if b't="e"' in data else data)
    return rewritten.getvalue()


def visible_sheets(content: bytes, most_cells: int) -> list[tuple[str, Any]]:
    workbook = load_workbook(io.BytesIO(content))
    sheets = []
    for about in workbook.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            most_cells -= (last_row + 1) * (last_column + 1)
            if most_cells < 0:
                raise Refusal("cells")
            sheets.append((about.name, sheet.to_python(skip_empty_area=False)))
    return sheets


def unpack(content: bytes, most_unpacked: int, most_cells: int) -> list[tuple[str, Any]] | str:
    try:
        if content.startswith(b"PK"):
            content = with_errors_as_text(content, most_unpacked)
        return visible_sheets(content, most_cells)
    except Refusal as refusal:
        return str(refusal)
    except CalamineError as error:
        return "cells" if "limit exceeded" in str(error) else "damaged"


if __name__ == "__main__":
    memory, unpacked, cells = map(int, sys.argv[1:])
    cap_memory(memory)
    pickle.dump(unpack(sys.stdin.buffer.read(), unpacked, cells), sys.stdout.buffer)
