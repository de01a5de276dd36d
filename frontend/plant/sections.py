"""The kinds of master data, each with a list and a form under /plant/."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from frontend.forms.records import RecordForm
from frontend.plant.calendar_forms import CalendarForm
from frontend.plant.dated_forms import DatedHoursForm, HolidayForm, MaintenanceForm
from frontend.plant.forms import MachineForm, ShadeForm, ShadeGroupForm, WorkCenterForm
from frontend.plant.matrix_forms import MatrixForm
from frontend.plant.route_forms import ProductForm, SharedRouteForm
from planner import models

PRODUCTS, SHADES, SHIFTS = _("Products"), _("Shades"), _("Shifts")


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
    also_searched: tuple[str, ...] = ()  # Beside the code and the name.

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
        models.Product.objects.select_related("default_shade", "shared_route").prefetch_related(
            "steps__work_center"
        ),
        PRODUCTS,
        _("Add a product"),
        _("Each product has a route: its steps, where they run and how long they take."),
        "product",
        group=PRODUCTS,
        also_searched=("shared_route__code", "fabric"),
    ),
    Section(
        "shared-routes",
        SharedRouteForm,
        models.SharedRoute.objects.prefetch_related("steps__work_center")
        .annotate(product_count=Count("products"))
        .order_by("code"),
        _("Shared routes"),
        _("Add a shared route"),
        _("A route that many products follow, so that its steps and times are kept in one place."),
        "shared_route",
        group=PRODUCTS,
    ),
    Section(
        "shades",
        ShadeForm,
        models.Shade.objects.select_related("group"),
        SHADES,
        _("Add a shade"),
        _("The colours that you dye. A new one needs only a code and its group."),
        group=SHADES,
        also_searched=("group__code",),
    ),
    Section(
        "shade-groups",
        ShadeGroupForm,
        models.ShadeGroup.objects.annotate(shade_count=Count("shades")).order_by(
            "position", "code"
        ),
        _("Shade groups"),
        _("Add a shade group"),
        _("Such as light, medium and dark. Changeovers and dyeing times can go by group."),
        group=SHADES,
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
