"""A week of shifts, typed a day to a line: 06:00-10:00, 10:30-14:00."""

import re
from datetime import time

from django import forms
from django.core.exceptions import ValidationError
from django.utils.dates import WEEKDAYS
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from frontend.forms.fields import ParsedField
from frontend.forms.notation import read_clock
from frontend.forms.records import RecordForm
from frontend.plant.forms import assign_machines, offer_machines
from planner.access import locking
from planner.access.actors import Actor
from planner.models import Calendar, Shift
from planner.plant import master_data

Hours = tuple[tuple[time, time], ...]


class WorkingHours(ParsedField):
    def read(self, text: str) -> Hours:
        return tuple(_read_span(span) for span in re.split("[,;]", text) if span.strip())

    def write(self, value: Hours) -> str:
        return write_hours(value)


class CalendarForm(RecordForm[Calendar]):
    class Meta(RecordForm.Meta):
        model = Calendar

    def set_up(self) -> None:
        offer_machines(self, "calendar")
        week = week_of(self.original) if self.original else {}
        for weekday, name in WEEKDAYS.items():
            field = WorkingHours(label=capfirst(name), required=False, initial=week.get(weekday))
            field.widget.attrs["placeholder"] = _("Closed")
            self.fields[f"day{weekday}"] = field

    def days(self) -> list[forms.BoundField]:
        return [self[f"day{weekday}"] for weekday in WEEKDAYS]

    def store(self, actor: Actor) -> None:
        shifts = [
            Shift(weekday=weekday, starts=starts, ends=ends)
            for weekday in WEEKDAYS
            for starts, ends in self.cleaned_data[f"day{weekday}"] or ()
        ]
        with locking.exclusive():
            master_data.save_calendar(actor, self.instance, shifts, version=self.seen_version)
            assign_machines(actor, self, "calendar")


def week_of(calendar: Calendar) -> dict[int, Hours]:
    shifts = calendar.shifts.all()
    return {
        weekday: tuple((shift.starts, shift.ends) for shift in shifts if shift.weekday == weekday)
        for weekday in WEEKDAYS
    }


def write_hours(hours: Hours) -> str:
    return ", ".join(f"{_write_clock(starts)}-{_write_clock(ends, True)}" for starts, ends in hours)


def _write_clock(moment: time, is_end: bool = False) -> str:
    if is_end and moment == time():
        return "24:00"
    return moment.isoformat("seconds" if moment.second else "minutes")


def _read_span(text: str) -> tuple[time, time]:
    ends = re.split("[-–]", text)
    if len(ends) != 2:
        raise ValidationError(_("Enter hours such as 06:00-14:00, 14:30-22:00."))
    at_midnight = re.fullmatch("24([:.]00)?", ends[1].strip())
    return read_clock(ends[0]), time() if at_midnight else read_clock(ends[1])
