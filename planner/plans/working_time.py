"""When a machine works: weekly shifts, holidays, dated hours, maintenance and breakdowns."""

import math
from collections import deque
from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from msgspec import Struct

from planner.plans.clock import Clock

Interval = tuple[float, float]
Span = tuple[datetime, datetime]
WEEK = 7 * 24


class WeeklyShift(NamedTuple):
    weekday: int
    starts: time
    ends: time

    @property
    def days_spanned(self) -> int:
        return int(self.ends <= self.starts)


class WorkingTime(Struct, frozen=True):
    """The hours in which one machine works.

    Extra hours overrule shifts and holidays; closed hours and stops overrule everything.
    Runs store it, so a field never changes its meaning.
    """

    shifts: tuple[WeeklyShift, ...] | None  # None: around the clock.
    holidays: tuple[Span, ...] = ()  # These cut through any shift.
    stops: tuple[Span, ...] = ()  # Maintenance and breakdowns.
    days_without_shifts: tuple[date, ...] = ()  # No shift starts on these.
    extra: tuple[Span, ...] = ()
    closed: tuple[Span, ...] = ()
    valid_from: Clock | None = None  # What was over by its origin is left out.

    def downtime(self, clock: Clock, since: float, until: float) -> tuple[Interval, ...]:
        """The closed intervals that reach past `since`, laid out at least as far as `until`."""
        return merge([*self.time_off(clock, since, until), *self.stopped(clock, since)])

    def time_off(self, clock: Clock, since: float, until: float) -> tuple[Interval, ...]:
        usual = _in_hours(self.holidays, clock, since)
        if self.shifts is not None:
            usual += _between_shifts(self.shifts, self.days_without_shifts, clock, since, until)
        extra = _in_hours(self.extra, clock, since)
        return merge([*_subtract(usual, extra), *_in_hours(self.closed, clock, since)])

    def stopped(self, clock: Clock, since: float) -> tuple[Interval, ...]:
        return merge(_in_hours(self.stops, clock, since))

    def longest_stretch(self) -> float:
        """The most hours that it works in one go, in any week or thanks to extra hours."""
        dated = (end - start for start, end in self.extra_stretches())
        return max([self.weekly_stretch(), *dated])

    def extra_stretches(self) -> list[Interval]:
        """The stretches to come that hold extra hours, each with the shifts that it joins."""
        clock = self.valid_from
        if clock is None or not self.extra:
            return []
        extra = _in_hours(self.extra, clock, 0.0)
        until = max(end for _start, end in extra) + WEEK
        stretches = _subtract([(0.0, until)], self.downtime(clock, 0.0, until))
        return [stretch for stretch in stretches if overlap(extra, *stretch)]

    def weekly_stretch(self) -> float:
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


def _subtract(intervals: Iterable[Interval], cuts: Iterable[Interval]) -> list[Interval]:
    left, ahead = [], deque(merge(cuts))
    for start, end in merge(intervals):
        while ahead and ahead[0][0] < end:
            cut_start, cut_end = ahead[0]
            left.append((start, cut_start))
            start = max(start, cut_end)
            if cut_end > end:  # It may reach into the next interval too.
                break
            ahead.popleft()
        left.append((start, end))
    return [(start, end) for start, end in left if end > start]


def _in_hours(spans: Iterable[Span], clock: Clock, since: float) -> list[Interval]:
    intervals = ((clock.hours(start), clock.hours(end)) for start, end in spans)
    return [(max(start, since), end) for start, end in intervals if end > since]


def _between_shifts(
    shifts: tuple[WeeklyShift, ...],
    days_off: tuple[date, ...],
    clock: Clock,
    since: float,
    until: float,
) -> tuple[Interval, ...]:
    gaps, closed_from = [], since
    for opens, closes in merge(_lay_out(shifts, set(days_off), clock, since, until + WEEK)):
        if opens > closed_from:
            gaps.append((closed_from, opens))
        closed_from = max(closed_from, closes)
        if closed_from >= until:
            return tuple(gaps)
    return (*gaps, (closed_from, until))


def _lay_out(
    shifts: Sequence[WeeklyShift],
    days_off: Container[date],
    clock: Clock,
    since: float,
    until: float,
) -> Iterator[Interval]:
    zone = clock.zone
    day = clock.moment(since).date() - timedelta(days=1)  # Last night's shift may still be on.
    last_day = clock.moment(until).date()
    while day <= last_day:
        for shift in shifts:
            if shift.weekday == day.weekday() and day not in days_off:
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
