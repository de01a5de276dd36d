"""Cells, and comparing the words in them."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from planner.models.search import fold
from planner.spreadsheets.reading.workbooks.outline import UNCALCULATED

Cell = str | float | date | time | timedelta  # Text is tidy, and a blank cell is "".

INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
ERROR_VALUE = re.compile(
    r"""\# ( N/[AD] | NAME\? | ¿NOMBRE\? | GETTING_DATA | \#{3,}
           | ¡? (DIV/0|REF|VALUE|VALOR|NUM|NULL|NULO|SPILL|CALC|ERROR) ! )
        | Err:\d{3}""",
    re.VERBOSE,
)
ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+\d\d")
FILLERS = {"de", "del", "la", "el", "of", "the"}
NUMBER_SIGNS = {"number", "numero", "num", "nro", "nr", "n", "#"}
EXACT_DIGITS = 15  # What a spreadsheet keeps of a number.


class Sheet(NamedTuple):
    name: str  # Blank for a text file.
    rows: list[list[Cell]]


class Row(NamedTuple):
    number: int  # As the spreadsheet shows it.
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def texts(self) -> list[str]:
        return [as_text(cell) for cell in self.cells if cell != ""]


class BadCell(Exception):
    """A cell that cannot be read. The message tells the user what to write instead."""


def filled_rows(sheet: Sheet) -> list[Row]:
    return [
        Row(number, cells)
        for number, cells in enumerate(sheet.rows, start=1)
        if cells.count("") < len(cells)
    ]


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(INVISIBLE).replace("\xa0", " "))
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()


def header_key(header: str) -> str:
    """Return a key to compare headers by: the same for "Nº de orden" and "numero_orden"."""
    words = re.findall(r"[^\W_]+|#", fold(header))
    kept = [word for word in words if word not in FILLERS] or words
    return "".join("no" if word in NUMBER_SIGNS else word for word in kept)


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.{EXACT_DIGITS}g}"
    return cell.isoformat(" ", "minutes") if isinstance(cell, datetime) else str(cell)


def corners_of(cell: Cell) -> list[Cell]:
    """Split a cell such as "1 / 2 / 4" into its low, likely and high part."""
    return [part.strip() for part in cell.split("/")] if isinstance(cell, str) else [cell]


def as_saved(value: object) -> object:
    """Return a value as a cell gives it back, without microseconds, 17th digit or outer spaces."""
    if isinstance(value, datetime):
        return value.replace(microsecond=0)
    if isinstance(value, float):
        return float(f"{value:.16g}")
    return tidy(value) if isinstance(value, str) else value


def looks_like_an_error(text: str) -> bool:
    return bool(ERROR_VALUE.fullmatch(text.lstrip("'")))


def read_text(cell: Cell) -> str:
    if cell == UNCALCULATED:
        raise BadCell(
            _(
                "This formula was saved without its result. "
                "Open the file in a spreadsheet, have it calculated and save it again."
            )
        )
    if isinstance(cell, str) and looks_like_an_error(cell):
        if cell.startswith("'"):
            return cell[1:]  # As an export writes text that only looks like one.
        raise BadCell(_("The spreadsheet shows an error here instead of a value."))
    return as_text(cell)


def read_code(cell: Cell) -> str:
    """Return a cell's code. Refuse one that a spreadsheet made a date or a rounded number."""
    rounded = isinstance(cell, float) and abs(cell) >= 10**EXACT_DIGITS
    if rounded or not isinstance(cell, str | float) or ROUNDED_NUMBER.fullmatch(str(cell)):
        raise BadCell(
            _(
                "The spreadsheet has turned this code into a date or a rounded number. "
                "Format the column as text and enter the code again."
            )
        )
    return read_text(cell)


def in_every_language(label: object) -> list[str]:
    """Return a lazy translation in each language, since a file may be in any of them."""
    spellings = []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            spellings.append(str(label))
    return spellings
