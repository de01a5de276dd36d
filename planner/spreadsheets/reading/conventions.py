"""Settling what 1.250 and 03/04/2027 mean: by their column, an answer, the plant, or a question."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import TypeVar

from django.utils import dateformat
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner.models import Plant
from planner.spreadsheets.preview import Options, Preview, Question, excerpt
from planner.spreadsheets.reading.cells import BadCell, Cell, as_text
from planner.spreadsheets.reading.dates import date_readings
from planner.spreadsheets.reading.numbers import number_readings, write_number

Value = TypeVar("Value", float, date)

DECIDED_BY_ANSWER = gettext_lazy(
    "As you answered, “%(value)s” in the column “%(column)s” means %(meaning)s."
)
DECIDED_BY_SETTING = gettext_lazy(
    "By the plant's setting, “%(value)s” in the column “%(column)s” means %(meaning)s."
)


class Undecided(Exception):
    """A cell that has no value until the user settles a question or another fault."""


@dataclass
class Conventions:
    """Hands out a reader for a column once it has seen all of the column's cells."""

    plant: Plant
    options: Options
    preview: Preview
    _reported: set[tuple[str, str]] = field(default_factory=set)

    def numbers(self, header: str, cells: Iterable[Cell]) -> Callable[[Cell], float]:
        readings = cache(number_readings)
        return self._reader("decimal_mark", header, readings, _evidence(readings, cells))

    def dates(self, header: str, cells: Iterable[Cell]) -> Callable[[Cell], date]:
        readings, column = cache(date_readings), list(cells)
        evidence = _evidence(readings, column)
        settled = self._reader("date_order", header, readings, evidence)
        half_converted = bool(evidence) and _may_be_swapped(column)

        def read(cell: Cell) -> date:
            if len(readings(cell)) == 1 and len(evidence) > 1:
                raise _mixed(evidence)
            if len(readings(cell)) == 1 and half_converted:
                raise BadCell(
                    _(
                        "This date is text while others in the column are real dates, whose day "
                        "and month the spreadsheet may have swapped. Check them, and retype this."
                    )
                )
            return settled(cell)

        return read

    def _reader(
        self,
        option: str,
        header: str,
        readings: Callable[[Cell], dict[str, Value]],
        evidence: dict[str, Cell],
    ) -> Callable[[Cell], Value]:
        def read(cell: Cell) -> Value:
            possible = readings(cell)
            if len(set(possible.values())) == 1:
                return next(iter(possible.values()))
            if len(evidence) > 1:
                raise _mixed(evidence)
            way = next(iter(evidence), "") or self._decide(option, header, cell, possible)
            return possible[way]

        return read

    def _decide(self, option: str, header: str, cell: Cell, possible: dict[str, Value]) -> str:
        answer, setting = getattr(self.options, option), getattr(self.plant, option)
        way = str(answer or setting)
        if (option, header) not in self._reported:
            self._reported.add((option, header))
            words = {"value": excerpt(as_text(cell)), "column": header}
            meanings = {each: _meaning(each, value) for each, value in possible.items()}
            if way:
                note = DECIDED_BY_ANSWER if answer else DECIDED_BY_SETTING
                self.preview.note(note % {**words, "meaning": meanings[way]})
            else:
                text = _("What does “%(value)s” in the column “%(column)s” mean?") % words
                self.preview.questions.setdefault(option, Question(option, text, meanings))
        if not way:
            raise Undecided
        return way


def _evidence(
    readings: Callable[[Cell], dict[str, Value]], cells: Iterable[Cell]
) -> dict[str, Cell]:
    """Return, for each convention, the first cell that can be read in no other."""
    found: dict[str, Cell] = {}
    for cell in dict.fromkeys(cells):
        with suppress(BadCell):
            if len(possible := readings(cell)) == 1:
                found.setdefault(next(iter(possible)), cell)
    return found


def _may_be_swapped(column: list[Cell]) -> bool:
    """Whether a spreadsheet may have swapped day and month in 04/03, and left 15/03 as text."""
    real = [cell for cell in column if isinstance(cell, date)]
    return all(day.day <= 12 for day in real) and any(day.day != day.month for day in real)


def _mixed(evidence: dict[str, Cell]) -> BadCell:
    one, other = (excerpt(as_text(cell)) for cell in evidence.values())
    return BadCell(
        _("This column is written in two ways, as in “%(one)s” and “%(other)s”. Keep to one.")
        % {"one": one, "other": other}
    )


def _meaning(way: str, value: float | date) -> str:
    if isinstance(value, date):
        text = _("%(date)s (day first)") if way == "dmy" else _("%(date)s (month first)")
        return text % {"date": dateformat.format(value, "j F Y")}
    text = (
        _("%(number)s (with decimals)") if abs(value) < 1000 else _("%(number)s (a whole number)")
    )
    return text % {"number": write_number(value, way)}
