"""The kinds of master data, each with a list and a form under /plant/."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from frontend.forms.calendars import CalendarForm
from frontend.forms.dated import DatedHoursForm, HolidayForm, MaintenanceForm
from frontend.forms.matrices import MatrixForm
from frontend.forms.plant import MachineForm, ShadeForm, WorkCenterForm
from frontend.forms.records import RecordForm
from frontend.forms.routes import ProductForm
from planner import models

SHIFTS = _("Shifts")


@dataclass(frozen=True)
class Section:
    slug: str
    form: type[RecordForm[Any]]
    records: QuerySet[Any]  # With all that the list shows.
    title: Any
    add_label: Any
    about: Any
    form_template: str = "record"
    group: Any = None  # Sections of one group share a tab, which has this title.

    @property
    def kind(self) -> str:
        """The model's name, by which notices say where they are mended."""
        return str(self.records.model._meta.model_name)

    @property
    def path(self) -> str:
        return f"/plant/{self.slug}/"

    @property
    def new_path(self) -> str:
        return reverse(f"new-{self.kind}")


SECTIONS = [
    Section(
        "work-centers",
        WorkCenterForm,
        models.WorkCenter.objects.prefetch_related("machines"),
        _("Work centers"),
        _("Add a work center"),
        _("A work center is one process, such as dyeing or drying, done by one or more machines."),
    ),
    Section(
        "machines",
        MachineForm,
        models.Machine.objects.select_related("calendar", "changeover_matrix")
        .prefetch_related("work_centers")
        .order_by("retired", "code"),
        _("Machines"),
        _("Add a machine"),
        _("A machine serves one or more work centers, and works on one order at a time."),
    ),
    Section(
        "products",
        ProductForm,
        models.Product.objects.select_related("default_shade").prefetch_related(
            "steps__work_center"
        ),
        _("Products"),
        _("Add a product"),
        _("Each product has a route: its steps, where they run and how long they take."),
        "product",
    ),
    Section(
        "shades",
        ShadeForm,
        models.Shade.objects.all(),
        _("Shades"),
        _("Add a shade"),
        _("The colours that you dye. Shades that need the same cleaning can share one entry."),
    ),
    Section(
        "changeovers",
        MatrixForm,
        models.ChangeoverMatrix.objects.prefetch_related("machines")
        .annotate(entry_count=Count("entries"))
        .order_by("code"),
        _("Changeovers"),
        _("Add a changeover matrix"),
        _("A matrix holds the hours from one shade or class to the next. Each machine picks one."),
        "matrix",
    ),
    Section(
        "shifts",
        CalendarForm,
        models.Calendar.objects.prefetch_related("shifts", "machines"),
        _("Weekly shifts"),
        _("Add a shift calendar"),
        _("A calendar is a week of working hours. Each machine picks one, or works non-stop."),
        "calendar",
        group=SHIFTS,
    ),
    Section(
        "holidays",
        HolidayForm,
        models.Holiday.objects.prefetch_related("spared_machines").order_by("-day"),
        _("Holidays"),
        _("Add a holiday"),
        _("A holiday cancels the shifts that start on it. Non-stop machines stop for the day."),
        "with_machines",
        group=SHIFTS,
    ),
    Section(
        "dated-hours",
        DatedHoursForm,
        models.DatedHours.objects.prefetch_related("machines").order_by("-starts_at", "code"),
        _("Extra and closed hours"),
        _("Add extra or closed hours"),
        _("Overtime, a Saturday shift or an early close, for the machines that you choose."),
        "with_machines",
        group=SHIFTS,
    ),
    Section(
        "maintenance",
        MaintenanceForm,
        models.Maintenance.objects.select_related("machine").order_by("-starts_at", "code"),
        _("Maintenance"),
        _("Add maintenance"),
        _("Planned stops of one machine. Breakdowns are reported from the floor."),
    ),
]
