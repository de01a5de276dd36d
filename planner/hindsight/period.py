"""The days to look back on, and their division into days, weeks or months."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Literal, Self
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db.models import Case, Q, When
from django.utils import timezone
from django.utils.translation import gettext as _

from planner import limits
from planner.models import Plant

DAY = timedelta(days=1)
USUAL_DAYS = 28
MOST_DAYS = 1_096
MOST_DAYS_BY_DAY, MOST_DAYS_BY_WEEK = 31, 182
Interval = Literal["day", "week", "month"]


@dataclass(frozen=True)
class Period:
    """Plant-local days, with both ends included."""

    since: date
    until: date
    zone: ZoneInfo

    @classmethod
    def chosen(cls, since: date | None = None, until: date | None = None) -> Self:
        """Check what a user asked for. By default it is the four weeks up to today."""
        zone = Plant.load().zone
        today = timezone.localdate(timezone=zone)
        for field, day in (("since", since), ("until", until)):
            if day and day < limits.EARLIEST_MOMENT.date():
                raise ValidationError({field: _("This day is too long ago.")})
        until = min(until or today, today)
        since = since or until - (USUAL_DAYS - 1) * DAY
        if since > until:
            raise ValidationError({"since": _("The first day cannot be after the last, or today.")})
        if (until - since).days >= MOST_DAYS:
            raise ValidationError({"since": _("Choose a period of three years or less.")})
        return cls(since, until, zone)

    @property
    def days(self) -> int:
        return (self.until - self.since).days + 1

    @property
    def interval(self) -> Interval:
        if self.days <= MOST_DAYS_BY_DAY:
            return "day"
        return "week" if self.days <= MOST_DAYS_BY_WEEK else "month"

    @cached_property
    def parts(self) -> list[tuple[date, date]]:
        """The first and last day of each interval. Weeks begin on Monday."""
        later = (self.since + count * DAY for count in range(1, self.days))
        firsts = [self.since, *filter(self._begins_a_part, later)]
        return list(zip(firsts, [*(day - DAY for day in firsts[1:]), self.until], strict=True))

    @cached_property
    def edges(self) -> list[datetime]:
        """The moment at which each part begins, and then the one at which the last ends."""
        days = [*(first for first, _last in self.parts), self.until + DAY]
        return [datetime.combine(day, time(), self.zone).astimezone(UTC) for day in days]

    def holds(self, field: str) -> Q:
        return Q(**{f"{field}__gte": self.edges[0], f"{field}__lt": self.edges[-1]})

    def part_at(self, moment: datetime) -> int:
        return bisect_right(self.edges, moment) - 1

    def part_of(self, field: str) -> Case:
        """Return `part_at` in SQL. Truncating dates would have SQLite call Python for each row."""
        ends = enumerate(self.edges[1:])
        return Case(*(When(**{f"{field}__lt": end}, then=part) for part, end in ends))

    def _begins_a_part(self, day: date) -> bool:
        return {"day": True, "week": day.weekday() == 0, "month": day.day == 1}[self.interval]
