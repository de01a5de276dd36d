"""The sheets of the plant's workbook, and the model fields in their columns."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Field, Model
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from planner import models
from planner.models.introspection import editable_fields
from planner.models.validation import CORNERS

ROUTE_OWNERS = ("product", "shared_route")  # A row about a step names one or the other.
STEP_KEYS = (*ROUTE_OWNERS, "number")
STEP_PARTS = (models.StepMachine, models.StepShade)


@dataclass(frozen=True, eq=False)  # By identity: a title's hash changes with the language.
class Layout:
    title: StrOrPromise
    model: type[Model]
    columns: tuple[str, ...]
    advice: StrOrPromise
    keys: int = 1  # How many of the first columns tell one row from another.

    def field(self, name: str) -> "Field[Any, Any]":
        of_step = self.model in STEP_PARTS and name in STEP_KEYS
        field = (models.RouteStep if of_step else self.model)._meta.get_field(name)
        assert isinstance(field, Field)
        return field

    def label(self, name: str) -> StrOrPromise:
        """Return a column's label. It is lazy, so that it can be recognised in every language."""
        field = self.field(name)
        if name in (*ROUTE_OWNERS, "calendar") and isinstance(field.related_model, type):
            return field.related_model._meta.verbose_name or name
        return field.verbose_name

    def heading(self, name: str) -> str:
        return capfirst(str(self.label(name)))


def _columns(model: type[Model], *first: str, without: str = "") -> tuple[str, ...]:
    return tuple(editable_fields(model, first=first, without=[without]))


def _records(title: StrOrPromise, model: type[Model], advice: StrOrPromise) -> Layout:
    return Layout(title, model, _columns(model), advice)


# What earlier releases wrote in their workbooks.
FORMER_LABELS = {
    "date_order": ("dates in files", "fechas en los archivos"),
    "decimal_mark": ("decimal mark in files", "signo decimal en los archivos"),
}
READ_ME = _("Read me")
SETTINGS = _records(_("Settings"), models.Plant, _("Change the values in the second column."))
WORK_CENTERS = _records(
    _("Work centers"), models.WorkCenter, _("One row for each process, such as dyeing or drying.")
)
MACHINES = _records(
    _("Machines"),
    models.Machine,
    _("List its work centers with commas between them. Answer with Yes or No."),
)
SHADE_GROUPS = _records(
    _("Shade groups"), models.ShadeGroup, _("Shades that behave alike, such as light and dark.")
)
SHADES = _records(
    _("Shades"),
    models.Shade,
    _("A code and a group are enough. The colour is written like #1f3a5f."),
)
MATRICES = _records(
    _("Matrices"), models.ChangeoverMatrix, _("The default applies where its grid has a blank.")
)
CHANGEOVERS = Layout(
    _("Changeovers"),
    models.Changeover,
    CORNERS,
    _(
        "One grid for each matrix. Its first row has the matrix in column A and, from column C on, "
        "the groups or shades changed to. Each further row has the one changed from in column B. "
        "A cell holds hours: one number, or low / likely / high. An x forbids the change."
    ),
)
FORBIDDEN_LEGEND = _("x = forbidden")
SHARED_ROUTES = _records(
    _("Shared routes"), models.SharedRoute, _("Routes that many products follow.")
)
PRODUCTS = _records(
    _("Products"),
    models.Product,
    _("The unit is kg or m. A product names a shared route, or has steps of its own."),
)
ROUTES = Layout(
    _("Routes"),
    models.RouteStep,
    _columns(models.RouteStep, *STEP_KEYS, "name", "work_center"),
    _(
        "One row for each step of a product or of a shared route. Its rows replace its steps. "
        "The likely time is enough."
    ),
    keys=3,
)
SHADE_TIMES = Layout(
    _("Times by shade"),
    models.StepShade,
    _columns(models.StepShade, *STEP_KEYS, "shade", without="step"),
    _("A step's times for one shade group, or for one shade."),
    keys=4,
)
EXCEPTIONS = Layout(
    _("Machine exceptions"),
    models.StepMachine,
    _columns(models.StepMachine, *STEP_KEYS, "machine", "ruled_out", without="step"),
    _("A machine that is ruled out for a step, or that has times of its own."),
    keys=4,
)
CALENDARS = _records(_("Calendars"), models.Calendar, _("One row for each weekly pattern."))
SHIFTS = Layout(
    _("Shifts"),
    models.Shift,
    _columns(models.Shift, "calendar", "weekday", "starts", "ends"),
    _("One row for each day and shift, such as Monday, 22:00, 06:00. They replace the calendar's."),
    keys=4,
)
HOLIDAYS = _records(
    _("Holidays"),
    models.Holiday,
    _("Days off. List any machines that work as usual, with commas between them."),
)
DATED_HOURS = _records(
    _("Extra and closed hours"),
    models.DatedHours,
    _(
        "Write Extra hours or Closed, and list the machines with commas between them. "
        "Under Until, a date with no time means the end of that day."
    ),
)
MAINTENANCE = _records(
    _("Maintenance"), models.Maintenance, _("Planned stops, each with a code of your choice.")
)

SHEETS = (
    SETTINGS, WORK_CENTERS, MACHINES, SHADE_GROUPS, SHADES, MATRICES, CHANGEOVERS, SHARED_ROUTES,
    PRODUCTS, ROUTES, SHADE_TIMES, EXCEPTIONS, CALENDARS, SHIFTS, HOLIDAYS, DATED_HOURS,
    MAINTENANCE,
)  # fmt: skip
