"""When each machine works, read once from the plant's calendars."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from planner.models import Calendar, DatedHours, Holiday, Machine, Maintenance, Plant, Shift
from planner.plans.clock import Clock
from planner.plans.working_time import Span, WeeklyShift, WorkingTime

DAY = timedelta(days=1)
# People type this for the end of a day, and mean midnight.
LAST_MINUTE = time(23, 59)


class Calendars:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._shifts, self._spared_by_holiday = self._read_shifts(), self._read_holidays()
        self._dated_hours, self._maintenance = self._read_dated_hours(), self._read_maintenance()

    def working_time(
        self, machine: Machine, since: datetime, breakdowns: Iterable[Span]
    ) -> WorkingTime:
        def still_relevant(spans: Iterable[Span]) -> tuple[Span, ...]:
            return tuple(span for span in spans if span[1] > since)

        shifts = self._shifts.get(machine.calendar_id)
        holidays = self._holidays_of(machine, since)
        return WorkingTime(
            shifts,
            holidays=still_relevant(map(self._whole_day, holidays)) if shifts is None else (),
            days_without_shifts=() if shifts is None else holidays,
            extra=still_relevant(self._dated_hours[machine.pk, DatedHours.Kind.EXTRA]),
            closed=still_relevant(self._dated_hours[machine.pk, DatedHours.Kind.CLOSED]),
            stops=still_relevant([*self._maintenance[machine.pk], *breakdowns]),
            valid_from=Clock(since, self.plant.time_zone),
        )

    def _holidays_of(self, machine: Machine, since: datetime) -> tuple[date, ...]:
        # Yesterday's holiday cancels a night shift that would still be on.
        first = since.astimezone(self.plant.zone).date() - DAY
        return tuple(
            day
            for day, spared in self._spared_by_holiday.items()
            if day >= first and machine.pk not in spared
        )

    def _read_shifts(self) -> dict[int | None, tuple[WeeklyShift, ...]]:
        return {
            calendar.pk: tuple(map(_weekly_shift, calendar.shifts.all()))
            for calendar in Calendar.objects.prefetch_related("shifts")
        }

    def _read_holidays(self) -> dict[date, set[int]]:
        spared = defaultdict(set)
        for day, machine_id in Holiday.objects.values_list("day", "spared_machines"):
            spared[day].add(machine_id)
        return spared

    def _read_dated_hours(self) -> defaultdict[tuple[int, str], list[Span]]:
        spans = defaultdict(list)
        for machine_id, kind, start, end in DatedHours.objects.values_list(
            "machines", "kind", "starts_at", "ends_at"
        ):
            spans[machine_id, kind].append((start, self._as_meant(end)))
        return spans

    def _read_maintenance(self) -> defaultdict[int, list[Span]]:
        spans = defaultdict(list)
        for machine_id, start, end in Maintenance.objects.values_list(
            "machine_id", "starts_at", "ends_at"
        ):
            spans[machine_id].append((start, self._as_meant(end)))
        return spans

    def _as_meant(self, end: datetime) -> datetime:
        local = end.astimezone(self.plant.zone)
        return self._midnight(local.date() + DAY) if local.time() >= LAST_MINUTE else end

    def _whole_day(self, day: date) -> Span:
        return self._midnight(day), self._midnight(day + DAY)

    def _midnight(self, day: date) -> datetime:
        return datetime.combine(day, time(), self.plant.zone)


def _weekly_shift(shift: Shift) -> WeeklyShift:
    until_midnight = shift.starts < LAST_MINUTE <= shift.ends
    return WeeklyShift(shift.weekday, shift.starts, time() if until_midnight else shift.ends)
