"""A plan's hours as plant-local text, fast enough for the thousands in a Gantt chart."""

from datetime import timedelta
from functools import cache

from planner.plans.clock import FARTHEST_HOURS, Clock

MINUTES_A_DAY = 24 * 60
TIMES_OF_DAY = [f"T{hour:02}:{minute:02}" for hour in range(24) for minute in range(60)]


class LocalTimes:
    """Asks the time zone once for each day, and counts the minutes from there."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._days = cache(self._lay_out)

    def text(self, hours: float) -> str:
        """Return `clock.moment(hours)` as in 2026-12-21T14:30."""
        day, minute = divmod(round(min(hours, FARTHEST_HOURS) * 3600) // 60, MINUTES_A_DAY)
        if steady := self._days(day):
            first, dates = steady
            days_on, minute = divmod(first + minute, MINUTES_A_DAY)
            return dates[days_on] + TIMES_OF_DAY[minute]
        return self._clock.moment(hours).isoformat()[:16]

    def _lay_out(self, day: int) -> tuple[int, tuple[str, str]] | None:
        """Return the minute of the day at which 24 hours of the plan begin, and their two dates.

        Return None if minutes cannot simply be counted, as when summer time begins.
        """
        first, last = self._clock.moment(24 * day), self._clock.moment(24 * day + 24)
        # Within one zone, subtraction goes by the clock on the wall.
        if first.second or last - first != timedelta(days=1):
            return None
        return 60 * first.hour + first.minute, (first.date().isoformat(), last.date().isoformat())
