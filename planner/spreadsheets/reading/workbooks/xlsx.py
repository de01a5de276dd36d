"""The outline of an Office Open XML workbook."""

import posixpath
from functools import cache
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol

from planner.spreadsheets.reading.workbooks.outline import ERROR, UNCALCULATED, Outline


def outlines(archive: ZipFile) -> list[Outline]:
    """Return the outline of each sheet. Hidden sheets are never opened, so theirs are empty."""
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    workbook = fromstring(archive.read(parts["xl/workbook.xml"]))
    links = fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    # Programs that cannot calculate store 0 for every formula, and set this.
    is_stale = any(
        settings.get("fullCalcOnLoad") in ("1", "true")
        for settings in workbook.iterfind("{*}calcPr")
    )
    found = []
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        if sheet.get("state", "visible") != "visible":
            found.append(Outline())
            continue
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        path = posixpath.normpath(posixpath.join("/xl", targets[link]))
        with archive.open(parts[path.lstrip("/").lower()]) as part:
            found.append(_outline(part, is_stale))
    return found


def _outline(part: IO[bytes], is_stale: bool) -> Outline:
    outline, row = Outline(), -1
    for _event, element in iterparse(part):
        if element.tag.endswith("}row"):
            row = int(element.get("r", row + 2)) - 1
            _add_row(outline, row, element, is_stale)
            element.clear()
    return outline


def _add_row(outline: Outline, row: int, cells: Element, is_stale: bool) -> None:
    column = -1
    for cell in cells:
        if address := cell.get("r"):
            letters = address.rstrip("0123456789")
            row, column = int(address[len(letters) :]) - 1, _column(letters)
        else:
            column += 1
        if len(cell):
            outline.include(row, column)
            is_plain = cell.get("t") != "e" and not cell[0].tag.endswith("}f")
            if not is_plain and (error := _error(cell, is_stale)):
                outline.errors[row, column] = error


def _error(cell: Element, is_stale: bool) -> str:
    value, kind = cell.findtext("{*}v"), cell.get("t")
    if kind == "e":
        return value or ERROR
    if kind == "inlineStr" or (kind == "str" and value == "" and not is_stale):
        return ""
    return UNCALCULATED if not value or (is_stale and value == "0") else ""


@cache
def _column(letters: str) -> int:
    return int(xl_cell_to_rowcol(f"{letters.upper()}1")[1])
