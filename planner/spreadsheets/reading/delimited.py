"""CSV and its relatives, in the encodings and with the delimiters that programs save them in."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from django.utils.translation import gettext as _

from planner.spreadsheets import limits
from planner.spreadsheets.preview import Unreadable
from planner.spreadsheets.reading.cells import Cell, tidy

DELIMITERS = "\t;|,"  # The rarer in ordinary text, the earlier: it wins a tie.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
NOT_UTF8 = re.compile("[\udc80-\udcff]+")
# What Cyrillic, East Asian, DOS and Mac text looks like when it is taken for Windows-1252.
GARBLED = re.compile(r"\ufffd|ƒ|[^\x00-\x7f\xa0]{4}|[A-Za-z][‡Ž¢¡¤‚][a-z]|[a-z]—n\b")  # noqa: RUF001
# Ways to keep a spreadsheet from interpreting a cell: '=text, and ="007".
GUARDED_FORMULA = re.compile(r"'+\s*[=+\-@]")
TEXT_FORMULA = re.compile(r'="([^"]*)"')


def read_rows(content: bytes) -> Iterator[list[Cell]]:
    text = _decode(content).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    _refuse_other_formats(text)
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


def _decode(content: bytes) -> str:
    if encoding := _wide_encoding(content):
        try:
            return content.decode(encoding)
        except UnicodeError:
            raise Unreadable(_("The file is cut short or damaged. Save it again.")) from None
    text = content.decode("utf-8-sig", "surrogateescape")
    if not NOT_UTF8.search(text):
        return text
    # Byte by byte, because files that were edited on two systems hold both encodings.
    text = NOT_UTF8.sub(_as_windows_1252, text)
    if "\0" not in text and (garbled := GARBLED.search(text)):
        raise Unreadable(
            _(
                "Line %(line)d is in an encoding other than UTF-8, UTF-16 or Windows-1252. "
                "Save the file as “CSV UTF-8” or as an Excel workbook."
            )
            % {"line": text.count("\n", 0, garbled.start()) + 1}
        )
    return text


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:40:2].count(0), content[1:40:2].count(0)
    if min(even, odd) == 0 and max(even, odd) > 15:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _as_windows_1252(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _refuse_other_formats(text: str) -> None:
    if re.match(r'\s*(<[?!a-z]|%PDF|MIME-Version|\[\s*\{|\{\s*")', text, re.IGNORECASE):
        raise Unreadable(
            _(
                "This is a web page, PDF, XML or JSON file, whatever its name says. "
                "Open it in a spreadsheet and save it as xlsx or CSV."
            )
        )
    if "\0" in text:
        raise Unreadable(
            _("Line %(line)d holds a NUL character, so this is no CSV file or it is damaged.")
            % {"line": text.count("\n", 0, text.index("\0")) + 1}
        )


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
    """A stray quote is harmless within a line, but across lines it would swallow rows."""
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
    if GUARDED_FORMULA.match(text):
        return text[1:].strip()
    return literal[1].strip() if (literal := TEXT_FORMULA.fullmatch(text)) else text
