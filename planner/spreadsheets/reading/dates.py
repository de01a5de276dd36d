"""Dates and times as people and programs write them, in English and Spanish.

Forms and files share `split_time`, `parse_date` and `at_time`. They differ only in what they make
of a missing year, and of a date that can be read in two ways.
"""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from django.utils import timezone as django_timezone
from django.utils.translation import gettext as _

from planner.models.search import fold
from planner.spreadsheets.reading.cells import BadCell, Cell, read_text

DATE_ORDERS = ("dmy", "mdy")
MONTH_NAMES = (
    "january enero", "february febrero", "march marzo", "april abril", "may mayo", "june junio",
    "july julio", "august agosto", "september septiembre setiembre", "october octubre",
    "november noviembre", "december diciembre",
)  # fmt: skip
WEEKDAY_NAMES = (
    "monday lunes", "tuesday martes", "wednesday miercoles", "thursday jueves", "friday viernes",
    "saturday sabado", "sunday domingo",
)  # fmt: skip
FILLERS = {"de", "del", "of", "the", "st", "nd", "rd", "th", "o"}
TIME = re.compile(
    r"""(?: ^ | \s | (?<=\d)t ) (?: at\s | a\slas?\s )?
        (?P<hour>\d\d?) (?= :\d | \s?[ap]\.?\s?m )
        (?: :(?P<minute>\d\d) (?: :(?P<second>\d\d) (?:[.,]\d+)? )? )?
        \s? (?: (?P<half>[ap])\.?\s?m\.? | h | hr?s\.? | horas )?
        \s? (?P<utc>z|utc|gmt)?
        (?: (?P<sign>[+-]) (?P<hours>[01]?\d) (?: :?(?P<minutes>[0-5]\d) )? )? $""",
    re.VERBOSE | re.ASCII,
)
ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?", re.ASCII)
SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?", re.ASCII)  # From 1982 to 2119.
SERIAL_EPOCH = datetime.combine(date(1899, 12, 30), time())
# 24:00 in a cell that is formatted as a time: Excel's day 1 in both its calendars, and a duration.
END_OF_DAY = (date(1900, 1, 1), date(1904, 1, 2), "PT24H00M00S", "PT24H", "P1D", "P1DT0H")
LONGEST = 80


def _by_prefix(names: tuple[str, ...], first: int) -> dict[str, int]:
    return {
        name[:length]: number
        for number, spellings in enumerate(names, start=first)
        for name in spellings.split()
        for length in range(3, len(name) + 1)
    }


MONTHS = _by_prefix(MONTH_NAMES, 1)
WEEKDAYS = _by_prefix(WEEKDAY_NAMES, 0)


class WrittenDate(NamedTuple):
    """The parts of a date, which may not exist in the calendar."""

    year: str  # The digits as written, if any.
    month: int
    day: int


def split_time(text: str) -> tuple[str, re.Match[str] | None]:
    """Split folded text into its date and the time that follows, if there is one."""
    clock = TIME.search(text)
    return text[: clock and clock.start()], clock


def parse_date(text: str) -> dict[str, WrittenDate]:
    """Return the parts of folded text under each order of day and month; none if it is no date."""
    if compact := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    numbers = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^0-9\s,./-]+", text) if word not in FILLERS]
    # "mar" is both a Tuesday and March, so only the count of parts tells which.
    if len(words) + len(numbers) == 4 and words and words[0] in WEEKDAYS:
        del words[0]
    if len(words) + len(numbers) == 2:
        numbers.append("")
    if len(words) == 1 and words[0] in MONTHS and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 and numbers[1] else numbers
        return dict.fromkeys(DATE_ORDERS, WrittenDate(year, MONTHS[words[0]], int(day)))
    if words or len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4 and third:
        return dict.fromkeys(DATE_ORDERS, WrittenDate(first, int(second), int(third)))
    return {
        "dmy": WrittenDate(third, int(second), int(first)),
        "mdy": WrittenDate(third, int(first), int(second)),
    }


def at_time(day: date, clock: re.Match[str]) -> datetime:
    """Return the day at a time that `split_time` found. Raise ValueError for one like 25:00."""
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    elif clock["half"] == "a":
        raise ValueError(hour)
    if (hour, minute, second) == (24, 0, 0):
        day, hour = day + timedelta(days=1), 0
    return datetime.combine(day, time(hour, minute, second), _offset(clock))


def date_readings(cell: Cell) -> dict[str, date]:
    """Return a cell's value under each order of day and month that makes sense of it.

    It is a `datetime` only if the cell gives a time, and has a zone only if the cell gives one.
    """
    if isinstance(cell, date):
        return dict.fromkeys(DATE_ORDERS, _to_the_second(cell))
    if isinstance(cell, str) and ISO_MOMENT.fullmatch(cell):  # Most files, and much quicker.
        with suppress(ValueError):
            return dict.fromkeys(DATE_ORDERS, datetime.fromisoformat(cell))
    text = fold(read_text(cell))[:LONGEST]
    if SERIAL.fullmatch(text):
        return dict.fromkeys(DATE_ORDERS, _from_serial(float(text.replace(",", "."))))
    text, clock = split_time(text)
    if not (written := parse_date(text)):
        raise _not_a_date()
    readings: dict[str, date] = {}
    for order, (year, month, day) in written.items():
        with suppress(ValueError, OverflowError):
            found = date(_year(year), month, day)
            readings[order] = at_time(found, clock) if clock else found
    if not readings:
        raise BadCell(_("There is no such date or time."))
    return readings


def read_time(cell: Cell) -> time:
    """Return a cell's time of day; 24:00 is midnight."""
    if cell in END_OF_DAY:
        return time()
    if isinstance(cell, float) and 0 <= cell <= 1 and not cell.is_integer():
        cell = timedelta(days=cell)
    elif isinstance(cell, float) and cell.is_integer() and 0 <= cell <= 24:
        cell = timedelta(hours=cell)
    if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
        cell = (SERIAL_EPOCH + cell).time()
    if isinstance(cell, time):
        return _round(datetime.combine(SERIAL_EPOCH, cell)).time()
    if clock := TIME.fullmatch(fold(read_text(cell))):
        with suppress(ValueError):
            return at_time(SERIAL_EPOCH, clock).time()
    raise BadCell(_("Enter a time such as 14:30."))


def in_zone(value: date, zone: tzinfo) -> datetime:
    """Return the moment in UTC. A bare date is its first minute."""
    if not isinstance(value, datetime):
        value = datetime.combine(value, time(), zone)
    elif value.tzinfo is None:
        value = value.replace(tzinfo=zone)
        if clocks_change_at(value):
            raise BadCell(
                _(
                    "The clocks change that night, so this time comes twice or not at all. "
                    "Choose another, or add its offset, such as +01:00."
                )
            )
    try:
        return value.astimezone(UTC)
    except OverflowError:
        raise BadCell(_("There is no such date or time.")) from None


def clocks_change_at(local: datetime) -> bool:
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def _year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    # A short year long past is more likely the day of a date that begins with its year.
    if len(digits) == 2 and 2000 + int(digits) >= django_timezone.now().year - 2:
        return 2000 + int(digits)
    raise _not_a_date()


def _not_a_date() -> BadCell:
    return BadCell(_("Enter a date with its year, such as 2027-03-04 or 4 March 2027 14:00."))


def _offset(clock: re.Match[str]) -> tzinfo | None:
    if not clock["sign"]:
        return UTC if clock["utc"] else None
    offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
    return timezone(-offset if clock["sign"] == "-" else offset)


def _from_serial(days: float) -> date:
    # To the minute, because a serial number that was saved as text has lost digits.
    moment = SERIAL_EPOCH + timedelta(minutes=round(days * 24 * 60))
    return moment.date() if days.is_integer() else moment


def _to_the_second(value: date) -> date:
    return _round(value) if isinstance(value, datetime) and value.year < date.max.year else value


def _round(moment: datetime) -> datetime:
    return (moment + timedelta(milliseconds=500)).replace(microsecond=0)
