"""Numbers and dates as people type them. What could mean two things is refused, not guessed."""

import re
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils import dateformat, timezone, translation
from django.utils.dates import MONTHS
from django.utils.formats import get_format
from django.utils.translation import gettext as _

from planner.models import Plant

CLOCK = re.compile(r"(\d{1,2})(?:[:.](\d\d)(?::(\d\d))?)? ?(am|pm)?")
DAY_AND_CLOCK = re.compile(r"(.+?),? (\d{1,2}:\d\d(?::\d\d)? ?(?:[ap]m)?|\d{1,2} ?[ap]m)")
ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:.*")
# A date with no year is the next such day, unless it has only just passed.
RECENT_PAST = timedelta(days=60)


def write_number(value: float) -> str:
    """Every digit and no grouping, so that it reads back as the same number."""
    digits = f"{Decimal(repr(value)).normalize():f}"
    return digits.replace(".", get_format("DECIMAL_SEPARATOR"))


def read_number(text: str, *, thousands: bool = False) -> float:
    """1.250 in Spanish, like 1,250 in English, is 1250 only where `thousands` are plausible."""
    mark = get_format("DECIMAL_SEPARATOR")
    other = "," if mark == "." else "."
    text = " ".join(text.split())
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{other} ]\d{{3}})+([{mark}]\d+)?", text):
        if thousands:
            return float(re.sub(f"[{other} ]", "", text).replace(mark, "."))
    elif re.fullmatch(r"-?(\d{1,30}[.,]?|\d{0,30}[.,]\d+)", text):
        # With no groups of three either mark can only be the decimal one, and keypads differ.
        return float(text.replace(",", "."))
    example = write_number(1234.5 if thousands else 1.5)
    raise ValidationError(_("Enter a number such as %(example)s.") % {"example": example})


def write_day(day: date) -> str:
    return dateformat.format(day, "j M Y")


def write_moment(moment: datetime) -> str:
    return dateformat.format(timezone.localtime(moment), "j M Y H:i")


def read_day(text: str) -> date:
    """2027-01-05, 5/1/2027, 5 Jan, January 5 2027, or +3 for three days from today."""
    if days := re.fullmatch(r"\+ ?(\d{1,4})", text):
        return timezone.localdate() + timedelta(days=int(days[1]))
    words = [word for word in re.split(r"[\s/.,-]+", text.lower()) if word not in ("", "de")]
    try:
        return _date_of(*_day_month_year(words))
    except (ValueError, OverflowError):
        raise _not_a_date() from None


def read_moment(text: str) -> date | datetime:
    """A plant-local moment, or just a date if no time was typed."""
    if ISO_MOMENT.fullmatch(text):
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            pass  # It may still be a date with a time such as 02:30 pm.
        else:
            return moment if moment.tzinfo else _in_plant_time(moment)
    if parts := DAY_AND_CLOCK.fullmatch(" ".join(text.lower().split())):
        return _in_plant_time(datetime.combine(read_day(parts[1]), read_clock(parts[2])))
    return read_day(text)


def read_clock(text: str) -> time:
    """14:30, 14.30, 14 or 2:30 pm."""
    if parts := CLOCK.fullmatch(text.strip().lower()):
        hour, minute, second = (int(part or 0) for part in parts.groups()[:3])
        if parts[4] and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (parts[4] == "pm")
        if hour < 24 and minute < 60 and second < 60:
            return time(hour, minute, second)
    raise ValidationError(_("Enter a time from 00:00 to 23:59."))


def _day_month_year(words: list[str]) -> tuple[int, int, str]:
    if len(words) == 3 and len(words[0]) == 4 and words[0].isdecimal():
        return int(words[2]), int(words[1]), words[0]
    first, second, year = words if len(words) == 3 else (*words, "")
    if not first.isdecimal():
        return int(second), _month_named(first), year
    if not second.isdecimal():
        return int(first), _month_named(second), year
    return *_day_and_month(int(first), int(second)), year


def _day_and_month(first: int, second: int) -> tuple[int, int]:
    # Spanish is day first everywhere. English is not, so there the plant's setting decides.
    if get_format("SHORT_DATE_FORMAT").startswith("d"):
        return first, second
    if first == second or max(first, second) > 12 or min(first, second) == 0:
        return max(first, second), min(first, second)
    if order := Plant.load().date_order:
        return (first, second) if order == Plant.DateOrder.DAY_FIRST else (second, first)
    raise ValidationError(
        _("This could be %(one)s or %(other)s. Type the month by its name.")
        % {"one": f"{first} {MONTHS[second]}", "other": f"{second} {MONTHS[first]}"}
    )


def _month_named(word: str) -> int:
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            for month, name in MONTHS.items():
                if len(word) >= 3 and name.lower().startswith(word):
                    return month
    raise ValueError(word)


def _date_of(day: int, month: int, year: str) -> date:
    if year:
        return date(int(year) + 2000 * (len(year) == 2), month, day)
    earliest = timezone.localdate() - RECENT_PAST
    return date(earliest.year + ((month, day) < (earliest.month, earliest.day)), month, day)


def _in_plant_time(naive: datetime) -> datetime:
    moment = naive.replace(tzinfo=timezone.get_current_timezone())
    if moment.utcoffset() == moment.replace(fold=1).utcoffset():
        return moment
    if timezone.make_naive(moment.astimezone(UTC)) != naive:
        raise ValidationError(_("The clocks go forward that night, so this time does not exist."))
    raise ValidationError(
        _("The clocks go back that night, so this time occurs twice. Choose another.")
    )


def _not_a_date() -> ValidationError:
    example = write_day(timezone.localdate() + timedelta(days=7))
    return ValidationError(
        _("Enter a date such as %(example)s, or +7 for a week from today.") % {"example": example}
    )
