"""Numbers and dates in forms. What could mean two things is refused, not guessed.

The text goes through the same reader as a spreadsheet's cells. This adds what only a form knows:
how its user writes numbers and dates, and today's date.
"""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils import dateformat, timezone
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

from planner import regional
from planner.models.search import fold
from planner.spreadsheets.reading import dates, numbers

SHORT_CLOCK = re.compile(r"(\d\d?)(?:\.(\d\d))?(?![\d:])")  # 14 or 14.30
DAY_RANGE = re.compile(r"\d\d?\W+\d\d?\D+[^\W\d]\.?")  # 12-14 Jan is not 12 January 2014.
# A date with no year is the next such day, unless it has only just passed.
RECENT_PAST = timedelta(days=60)


class RepeatedTime(ValidationError):
    """A time that occurs twice, where nobody has said which is meant."""


def write_number(value: float) -> str:
    """Write every digit and no grouping, so that it reads back as the same number."""
    text = regional.format_number(f"{Decimal(repr(value)).normalize():f}")
    return text if regional.current().is_mark_certain else numbers.with_one_reading(text)


def read_number(text: str, *, thousands: bool = False) -> float:
    """Read a number. 1.250 in Colombia, like 1,250 in Mexico, is 1250 only with `thousands`."""
    formats, readings = regional.current(), numbers.parse_number(_tidy(text))
    values = sorted({reading.value for reading in readings.values()})
    if len(values) > 1 and not formats.is_mark_certain:
        raise ValidationError(
            _(
                "This could be %(one)s or %(other)s. Type the one you mean, "
                "or choose a decimal mark in the plant's settings."
            )
            % {"one": write_number(values[0]), "other": write_number(values[1])}
        )
    # With no groups of three either mark can only be the decimal one, and keypads differ.
    number = readings.get(formats.decimal_mark) or next(iter(readings.values()), None)
    may_be_grouped = thousands and formats.decimal_mark in readings
    if number and not number.has_exponent and (may_be_grouped or not number.is_grouped):
        return number.value
    example = write_number(1234.5 if thousands else 1.5)
    raise ValidationError(_("Enter a number such as %(example)s.") % {"example": example})


def write_day(day: date) -> str:
    return dateformat.format(day, "j M Y")


def write_moment(moment: datetime) -> str:
    return dateformat.format(timezone.localtime(moment), "j M Y H:i")


def read_day(text: str) -> date:
    """Read 2027-01-05, 5/1/2027, 5 Jan, January 5 2027, or +3 for three days from today."""
    if ahead := re.fullmatch(r"\+ ?(\d{1,4})", text):
        return timezone.localdate() + timedelta(days=int(ahead[1]))
    readings = {}
    for order, written in dates.parse_date(fold(_tidy(text))).items():
        with suppress(ValueError, OverflowError):
            readings[order] = _date_of(written)
    if not readings or DAY_RANGE.fullmatch(text):
        raise _not_a_date()
    days = set(readings.values())
    return days.pop() if len(days) == 1 else _by_date_order(readings)


def read_moment(text: str, occurrence: int | None = None) -> date | datetime:
    """Read a plant-local moment, or just a date if no time was typed."""
    day_text, clock = dates.split_time(fold(_tidy(text)))
    day = read_day(day_text.rstrip(", "))
    if not clock:
        return day
    try:
        moment = dates.at_time(day, clock)
    except (ValueError, OverflowError):
        raise _not_a_time() from None
    return moment if moment.tzinfo else in_plant_time(moment, occurrence)


def read_clock(text: str) -> time:
    """Read 14:30, 14.30, 14 or 2:30 pm."""
    text = fold(_tidy(text))
    if short := SHORT_CLOCK.match(text):
        text = f"{short[1]}:{short[2] or '00'}{text[short.end() :]}"
    rest, clock = dates.split_time(text)
    if clock and not rest:
        with suppress(ValueError):
            moment = dates.at_time(date.min, clock)
            if moment.date() == date.min and not moment.tzinfo:
                return moment.time()
    raise _not_a_time()


def _tidy(text: str) -> str:
    """Return the text with single spaces, and with the digits of any script as 0 to 9."""
    return re.sub(r"\d", lambda digit: str(int(digit[0])), " ".join(text.split()))


def _by_date_order(readings: dict[str, date]) -> date:
    if order := regional.current().date_order:
        return readings[order]
    one, other = (f"{day.day} {MONTHS[day.month]}" for day in readings.values())
    raise ValidationError(
        _("This could be %(one)s or %(other)s. Type the month by its name.")
        % {"one": one, "other": other}
    )


def _date_of(written: dates.WrittenDate) -> date:
    year, month, day = written
    if year:
        return date(int(year) + 2000 * (len(year) == 2), month, day)
    earliest = timezone.localdate() - RECENT_PAST
    return date(earliest.year + ((month, day) < (earliest.month, earliest.day)), month, day)


def in_plant_time(naive: datetime, occurrence: int | None) -> datetime:
    """Return the moment. In the hour that repeats, `occurrence` is 0 for the first, or 1."""
    moment = naive.replace(tzinfo=timezone.get_current_timezone())
    if not dates.clocks_change_at(moment):
        return moment
    if timezone.make_naive(moment.astimezone(UTC)) != naive:
        raise ValidationError(_("The clocks go forward that night, so this time does not exist."))
    if occurrence is None:
        raise RepeatedTime(
            _("The clocks go back that night, so this time occurs twice. Say which you mean.")
        )
    # Python compares two times of one zone by their clock faces alone.
    return moment.replace(fold=occurrence).astimezone(UTC)


def _not_a_time() -> ValidationError:
    return ValidationError(_("Enter a time from 00:00 to 23:59."))


def _not_a_date() -> ValidationError:
    example = write_day(timezone.localdate() + timedelta(days=7))
    return ValidationError(
        _("Enter a date such as %(example)s, or +7 for a week from today.") % {"example": example}
    )
