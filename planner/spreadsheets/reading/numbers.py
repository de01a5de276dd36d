"""Numbers as people write them, with either decimal mark. Forms and files both read them here."""

import math
import re
from typing import NamedTuple

from django.utils.translation import gettext as _

from planner.models.search import fold
from planner.spreadsheets.reading.cells import BadCell, Cell, read_text

OTHER_MARK = {".": ",", ",": "."}
PATTERNS = {
    mark: re.compile(
        rf"""(?P<whole> [+-]? (?: \d* | [1-9]\d{{0,2}} (?P<gap>[{other} '’]) \d{{3}}
                                        (?: (?P=gap) \d{{3}} )* ) )
             (?: [{mark}] (?P<fraction>\d*) )?
             (?P<exponent> e[+-]?\d{{1,3}} )?""",
        re.VERBOSE | re.IGNORECASE | re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}

# Each as a number of kg or m.
UNITS = {
    name: measure
    for measure, names in {
        ("kg", 1.0): "kg kgs kgm kilo kilos kilogram kilograms kilogramo kilogramos",
        ("kg", 0.001): "g gram grams gramo gramos",
        ("kg", 1000.0): "t to tonne tonnes tonelada toneladas",
        ("kg", 0.45359237): "lb lbs pound pounds",
        ("m", 1.0): "m mt mts mtr mtrs metre metres meter meters metro metros",
        ("m", 0.9144): "yd yds yard yards yarda yardas",
    }.items()
    for name in names.split()
}


class WrittenNumber(NamedTuple):
    value: float
    is_grouped: bool  # In thousands.
    has_exponent: bool


def parse_number(text: str) -> dict[str, WrittenNumber]:
    """Return the number under each decimal mark that fits it. 1.250 has two, 13,75 one."""
    return {
        mark: WrittenNumber(value, bool(match["gap"]), bool(match["exponent"]))
        for mark, pattern in PATTERNS.items()
        if (match := pattern.fullmatch(text)) and math.isfinite(value := _value(match))
    }


def number_readings(cell: Cell) -> dict[str, float]:
    """Return a cell's value under each decimal mark that makes sense of it."""
    if isinstance(cell, float):
        readings = dict.fromkeys(OTHER_MARK, cell)
    else:
        text = fold(read_text(cell)).replace("−", "-")
        readings = {mark: number.value for mark, number in parse_number(text).items()}
    if not readings or not all(map(math.isfinite, readings.values())):
        raise BadCell(_("Enter a number."))
    return readings


def write_number(value: float, mark: str) -> str:
    return with_one_reading(repr(float(value)).removesuffix(".0").replace(".", mark))


def with_one_reading(text: str) -> str:
    """Add a zero to a decimal such as 1.125, so that it cannot pass for 1125."""
    return text + "0" if len({number.value for number in parse_number(text).values()}) > 1 else text


def _value(match: re.Match[str]) -> float:
    whole = match["whole"].replace(match["gap"] or " ", "")
    try:
        return float(f"{whole}.{match['fraction'] or ''}{match['exponent'] or ''}")
    except ValueError:  # A sign or a mark with no digit.
        return math.nan
