"""When a machine works: weekly shifts, less holidays, maintenance and breakdowns."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from msgspec import Struct

from planner.plans.clock import Clock

Interval = tuple[float, float]
WEEK = 7 * 24


class WeeklyShift(NamedTuple):
    weekday: int
    starts: time
    ends: time

    @property
    def days_spanned(self) -> int:
        return int(self.ends <= self.starts)


class WorkingTime(Struct, frozen=True):
    shifts: tuple[WeeklyShift, ...] | None  # None: around the clock.
    holidays: tuple[tuple[datetime, datetime], ...] = ()
    stops: tuple[tuple[datetime, datetime], ...] = ()  # Maintenance and breakdowns.

    def downtime(self, clock: Clock, since: float, until: float) -> tuple[Interval, ...]:
        """The closed intervals that reach past `since`, laid out at least as far as `until`."""
        return merge([*self.time_off(clock, since, until), *self.stopped(clock, since)])

    def time_off(self, clock: Clock, since: float, until: float) -> tuple[Interval, ...]:
        between = () if self.shifts is None else _between_shifts(self.shifts, clock, since, until)
        return merge([*between, *_in_hours(self.holidays, clock, since)])

    def stopped(self, clock: Clock, since: float) -> tuple[Interval, ...]:
        return merge(_in_hours(self.stops, clock, since))

    def longest_stretch(self) -> float:
        """The most hours that it works in one go in an ordinary week."""
        if self.shifts is None:
            return math.inf
        longest = max((end - start for start, end in _ordinary_weeks(self.shifts)), default=0.0)
        return math.inf if longest > WEEK else longest


def merge(intervals: Iterable[Interval]) -> tuple[Interval, ...]:
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif end > start:
            merged.append((start, end))
    return tuple(merged)


def overlap(intervals: Iterable[Interval], since: float, until: float) -> float:
    return sum(max(0.0, min(end, until) - max(start, since)) for start, end in intervals)


def _in_hours(
    spans: Iterable[tuple[datetime, datetime]], clock: Clock, since: float
) -> list[Interval]:
    intervals = ((clock.hours(start), clock.hours(end)) for start, end in spans)
    return [(max(start, since), end) for start, end in intervals if end > since]


@lru_cache(maxsize=32)  # Many machines share a calendar.
def _between_shifts(
    shifts: tuple[WeeklyShift, ...], clock: Clock, since: float, until: float
) -> tuple[Interval, ...]:
    gaps, closed_from = [], since
    for opens, closes in merge(_lay_out(shifts, clock, since, until + WEEK)):
        if opens > closed_from:
            gaps.append((closed_from, opens))
        closed_from = max(closed_from, closes)
        if closed_from >= until:
            return tuple(gaps)
    return (*gaps, (closed_from, until))


def _lay_out(
    shifts: Sequence[WeeklyShift], clock: Clock, since: float, until: float
) -> Iterator[Interval]:
    zone = clock.zone
    day = clock.moment(since).date() - timedelta(days=1)  # Last night's shift may still be on.
    last_day = clock.moment(until).date()
    while day <= last_day:
        for shift in shifts:
            if shift.weekday == day.weekday():
                end_day = day + timedelta(days=shift.days_spanned)
                yield (
                    clock.hours(datetime.combine(day, shift.starts, zone)),
                    clock.hours(datetime.combine(end_day, shift.ends, zone)),
                )
        day += timedelta(days=1)


def _ordinary_weeks(shifts: Sequence[WeeklyShift]) -> tuple[Interval, ...]:
    """Two weeks of shifts, so that a stretch over Sunday night shows whole."""

    def hour(day: int, moment: time) -> float:
        return 24 * day + moment.hour + moment.minute / 60 + moment.second / 3600

    return merge(
        (hour(day, shift.starts), hour(day + shift.days_spanned, shift.ends))
        for shift in shifts
        for day in (shift.weekday, shift.weekday + 7)
    )
