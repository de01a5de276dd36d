"""What departs from the ordinary week: holidays, extra and closed hours, and maintenance."""

from datetime import date, timedelta
from itertools import count
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Day, Deadline
from frontend.forms.records import RecordForm
from planner.access import locking
from planner.access.actors import Actor
from planner.models import DatedHours, Holiday, Machine, Maintenance
from planner.plant import master_data

LONGEST_SHUTDOWN_DAYS = 92
PERIOD_HELP = {
    "starts_at": _("Such as 5 Jan 14:00. With no time, the start of the day."),
    "ends_at": _("With no time, the end of the day."),
}


class HolidayForm(RecordForm[Holiday]):
    last_day = Day(
        label=_("Last day"), required=False, help_text=_("For a shutdown of several days.")
    )
    field_order = ["day", "last_day"]
    identifier = "day"

    class Meta(RecordForm.Meta):
        model = Holiday

    def set_up(self) -> None:
        _hide_retired_machines(self, "spared_machines")
        if not self.is_new:
            del self.fields["last_day"]

    def clean_last_day(self) -> date | None:
        first = self.cleaned_data.get("day")
        last: date | None = self.cleaned_data["last_day"]
        if first and last and not 0 <= (last - first).days <= LONGEST_SHUTDOWN_DAYS:
            message = _("Choose a day at most %(days)d days after the first.")
            raise forms.ValidationError(message % {"days": LONGEST_SHUTDOWN_DAYS})
        return last

    def store(self, actor: Actor) -> None:
        first, spared = self.instance.day, list(self.cleaned_data["spared_machines"])
        last = self.cleaned_data.get("last_day") or first
        with locking.exclusive():
            master_data.save_holiday(actor, self.instance, spared, version=self.seen_version)
            known = set(Holiday.objects.values_list("day", flat=True))
            for day in (first + timedelta(days=n) for n in range((last - first).days + 1)):
                if day not in known:
                    master_data.save_holiday(
                        actor, Holiday(day=day, name=self.instance.name), spared
                    )


class DatedHoursForm(RecordForm[DatedHours]):
    field_order = ["kind", "starts_at", "ends_at", "name", "code"]

    class Meta(RecordForm.Meta):
        model = DatedHours
        field_classes = {"ends_at": Deadline}
        help_texts = PERIOD_HELP

    def set_up(self) -> None:
        _hide_retired_machines(self, "machines")
        _offer_code(self, "H")
        self.initial.setdefault("kind", DatedHours.Kind.EXTRA)

    def store(self, actor: Actor) -> None:
        machines = list(self.cleaned_data["machines"])
        master_data.save_dated_hours(actor, self.instance, machines, version=self.seen_version)


class MaintenanceForm(RecordForm[Maintenance]):
    field_order = ["machine", "starts_at", "ends_at", "name"]

    class Meta(RecordForm.Meta):
        model = Maintenance
        field_classes = {"ends_at": Deadline}
        labels = {"name": _("What is done")}
        help_texts = PERIOD_HELP

    def set_up(self) -> None:
        _offer_code(self, "M")


def _offer_code(form: RecordForm[Any], letter: str) -> None:
    if form.is_new:
        codes = set(type(form.instance).objects.values_list("code", flat=True))
        candidates = (f"{letter}-{number:04}" for number in count(len(codes) + 1))
        form.initial["code"] = next(code for code in candidates if code not in codes)


def _hide_retired_machines(form: RecordForm[Any], name: str) -> None:
    """Leave retired machines out of a field, unless ticked, as saving would drop those."""
    ticked = [machine.pk for machine in form.initial.get(name, [])]
    field: Any = form.fields[name]
    field.queryset = Machine.objects.filter(Q(retired=False) | Q(pk__in=ticked))
