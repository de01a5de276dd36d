"""Reading CSV and its relatives, with the delimiters that programs save them with."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from django.utils.translation import gettext as _

from planner.spreadsheets import limits
from planner.spreadsheets.preview import Unreadable
from planner.spreadsheets.reading.cells import Cell, tidy

DELIMITERS = "\t;|,"  # The rarer in ordinary text, the earlier: it wins a tie.
DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
OTHER_FORMAT = re.compile(r'\s*(<[?!a-z]|%PDF|MIME-Version|\[\s*\{|\{\s*")', re.IGNORECASE)
# A program that splits on another delimiter, or ignores quotes, starts a cell after any of these.
BREAKS = rf"{DELIMITERS}\n\r\v\f\x1c-\x1e\x85\u2028\u2029"
CELL_START = rf"(?<![^{BREAKS}])"
# Text that is already guarded gets a second mark, so that reading can always take one off.
FORMULA_AHEAD = rf"""(?=(?:['"]|[^\S{BREAKS}])*[=+\-@])"""
FORMULA = re.compile(CELL_START + FORMULA_AHEAD)
# Ways to keep a spreadsheet from interpreting a cell: '=text, and ="007".
GUARD = re.compile(f"{CELL_START}'{FORMULA_AHEAD}")
TEXT_FORMULA = re.compile(r'="([^"]*)"')


def read_rows(content: bytes, decode: Callable[[bytes], str]) -> Iterator[list[Cell]]:
    text = _text(content, decode)
    if declared := DECLARED_DELIMITER.match(text):  # Excel hides this line, so it is no row.
        text = text[declared.end() :]
    delimiter = declared[1] if declared and declared[1] in DELIMITERS else _delimiter(text)
    well_quoted = _is_well_quoted(text, delimiter)
    number = 0
    try:
        for number, row in enumerate(_split(text, delimiter), start=1):
            if not well_quoted and any("\n" in cell for cell in row):
                raise _open_quote(number)
            yield [_unguard(tidy(cell)) if cell else "" for cell in row]
    except csv.Error:
        raise _open_quote(number + 1) from None


def guard(text: str) -> str:
    """Put an apostrophe wherever a formula could begin. Reading takes it off again."""
    return FORMULA.sub("'", text)


def _text(content: bytes, decode: Callable[[bytes], str]) -> str:
    if OTHER_FORMAT.match(content[:1000].decode("ascii", "ignore").replace("\0", "")):
        raise Unreadable(
            _(
                "This is a web page, PDF, XML or JSON file, whatever its name says. "
                "Open it in a spreadsheet and save it as xlsx or CSV."
            )
        )
    text = decode(content.removesuffix(b"\x1a"))  # DOS ends a file with it.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise Unreadable(
            _("Line %(line)d holds a NUL character, so this is no CSV file or it is damaged.")
            % {"line": text.count("\n", 0, text.index("\0")) + 1}
        )
    return text


def _delimiter(text: str) -> str:
    def tabular_rows(delimiter: str) -> list[int]:
        widths: list[int] = []
        with suppress(csv.Error):
            widths.extend(map(len, islice(_split(text[: limits.MB], delimiter), 200)))
        return [sum(width >= least for width in widths) for least in (4, 2)]

    return max(DELIMITERS, key=tabular_rows)


def _split(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _is_well_quoted(text: str, delimiter: str) -> bool:
    """Whether every quotation mark is closed. A stray one could swallow the rows after it."""
    try:
        for _row in _split(text, delimiter, strict=True) if '"' in text else ():
            pass
    except csv.Error:
        return False
    return True


def _open_quote(row: int) -> Unreadable:
    return Unreadable(
        _("Row %(row)d has a quotation mark that is never closed, or an endless cell.")
        % {"row": row}
    )


def _unguard(text: str) -> str:
    literal = TEXT_FORMULA.fullmatch(text)
    return (literal[1] if literal else GUARD.sub("", text)).strip()
