"""Any file that Tenter takes, as sheets of cells. The content decides its kind, not the name."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

import planner
from planner.spreadsheets import limits
from planner.spreadsheets.preview import Unreadable
from planner.spreadsheets.reading import delimited, encodings, workbooks
from planner.spreadsheets.reading.cells import Cell, Sheet, tidy

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls.
PACKAGES = Path(planner.__file__).parent.parent


def read_sheets(content: bytes, decode: Callable[[bytes], str] = encodings.decode) -> list[Sheet]:
    check_size(len(content))
    if content.startswith(WORKBOOK_SIGNATURES):
        sheets = [
            Sheet(name, list(_bounded([_cell(value) for value in row] for row in rows)))
            for name, rows in _unpack(content)
        ]
    else:
        sheets = [Sheet("", list(_bounded(delimited.read_rows(content, decode))))]
    if not any(cells for sheet in sheets for cells in sheet.rows if any(cells)):
        raise Unreadable(_("The file is empty."))
    return sheets


def check_size(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise Unreadable(
            _("The file is larger than %(most)d MB. Split it, or leave out closed orders.")
            % {"most": limits.MAX_FILE_BYTES // limits.MB}
        )


def too_many_rows() -> Unreadable:
    return Unreadable(
        _("A sheet has more than %(most)d rows. Split it, or delete stray cells far below it.")
        % {"most": limits.MAX_ROWS}
    )


def _bounded(rows: Iterable[list[Cell]]) -> Iterator[list[Cell]]:
    cells = 0
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        if cells > limits.MAX_CELLS:
            raise _refusal("cells")
        if number > limits.MAX_ROWS + limits.MAX_TITLE_ROWS:
            if any(row):
                raise too_many_rows()
        elif any(row[limits.MAX_COLUMNS :]):
            raise Unreadable(
                _("Row %(row)d has more than %(most)d columns.")
                % {"row": number, "most": limits.MAX_COLUMNS}
            )
        else:
            yield row[: limits.MAX_COLUMNS]


def _unpack(content: bytes) -> list[tuple[str, list[list[Any]]]]:
    bounds = (limits.MAX_READING_BYTES, limits.MAX_UNPACKED_BYTES, limits.MAX_CELLS)
    try:
        process = subprocess.run(
            [sys.executable, "-m", workbooks.__name__, *map(str, bounds)],
            cwd=PACKAGES,
            input=content,
            capture_output=True,
            timeout=limits.MAX_READING_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise _refusal("damaged") from None
    if process.returncode:
        raise _refusal("cells" if b"memory" in process.stderr.lower() else "damaged")
    result: list[tuple[str, list[list[Any]]]] | str = pickle.loads(process.stdout)
    if isinstance(result, str):
        raise _refusal(result)
    return result


def _refusal(cause: str) -> Unreadable:
    messages = {
        "unpacked": _("The workbook is larger than %(most)d MB when unpacked.")
        % {"most": limits.MAX_UNPACKED_BYTES // limits.MB},
        "cells": _(
            "The file spans more than %(most)d cells. Look for a stray cell far from the table "
            "(Ctrl+End goes there), or copy the table into a new file."
        )
        % {"most": limits.MAX_CELLS},
        "binary": _("This is a binary workbook (xlsb). Save it as xlsx."),
        "damaged": _(
            "The file is damaged, has a password or is no workbook. "
            "Open it in a spreadsheet and save it again as xlsx, without a password."
        ),
    }
    return Unreadable(messages[cause])


def _cell(value: Cell) -> Cell:
    if isinstance(value, str | bool):
        return tidy(str(value))
    return float(value) if isinstance(value, int) else value
