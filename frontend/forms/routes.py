"""A product with its route. Steps come and go on the page, so each has a key, not a position."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from django import forms
from django.db.models import FloatField
from django.utils.translation import gettext as _

from frontend.forms.fields import ByCode, Times
from frontend.forms.records import RecordForm, form_field
from planner import limits
from planner.access import Actor
from planner.actions import master_data
from planner.actions.master_data import Step
from planner.models import Machine, Product, RouteStep, StepMachine, StepTimes, WorkCenter
from planner.models.introspection import editable_fields
from planner.models.validation import NOT_A_TRIANGLE
from scheduling import Triangle

STEP_INPUT = re.compile(r"(step-\w{1,16})-\w+")
NUMBER_GAP = 10
PARTS = ("fixed", "rate")
TIME_FIELDS = [f"{part}_{corner}" for part in PARTS for corner in Triangle._fields]
# The page has a place for each of these. Every other field of a step goes below its times.
PLACED_FIELDS = ["number", "name", "work_center", *TIME_FIELDS]
OTHER_FIELDS = editable_fields(RouteStep, first=["rest_hours"], without=["product", *PLACED_FIELDS])


class MachineRow(NamedTuple):
    machine: Machine
    ruled_out: forms.BoundField
    fixed: forms.BoundField
    rate: forms.BoundField


class StepForm(forms.ModelForm[RouteStep]):
    class Meta:
        model = RouteStep
        fields = ["number", "name", *TIME_FIELDS, *OTHER_FIELDS]
        formfield_callback = form_field

    def __init__(
        self,
        data: Mapping[str, Any] | None,
        prefix: str,
        centers: Mapping[str, WorkCenter],
        stored: Step | None = None,
        **initial: Any,
    ) -> None:
        if stored:
            initial = {name: getattr(stored.step, name) for name in self.Meta.fields}
            initial["work_center"] = stored.step.work_center.code
        super().__init__(data, prefix=prefix, initial=initial)
        self.centers = centers
        self.fields["work_center"] = forms.ChoiceField(
            label=_("Work center"),
            choices=[("", ""), *((code, center.label) for code, center in centers.items())],
        )
        self._zero_if_blank = [name for name in OTHER_FIELDS if _is_zero_by_default(name)]
        for name in (*TIME_FIELDS, *self._zero_if_blank):
            self.fields[name].required = False
        self._blank_zeros()
        self.machines = self._machines(stored)
        exceptions = {row.machine_id: row for row in stored.exceptions} if stored else {}
        for machine in self.machines:
            self._add_machine(machine, exceptions.get(machine.pk, StepMachine()))

    @property
    def title(self) -> str:
        return _("Step %(number)s") % {"number": self["number"].value() or ""}

    def time_rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        boxes = [self[name] for name in TIME_FIELDS]
        return [(_("Hours per load"), boxes[:3]), (_("Minutes per kg or metre"), boxes[3:])]

    def other_boxes(self) -> list[forms.BoundField]:
        return [self[name] for name in OTHER_FIELDS]

    def machine_rows(self) -> list[MachineRow]:
        return [
            MachineRow(machine, *(self[f"{name}_{machine.pk}"] for name in MachineRow._fields[1:]))
            for machine in self.machines
        ]

    def has_exceptions(self) -> bool:
        return any(box.value() for _machine, *boxes in self.machine_rows() for box in boxes)

    def clean(self) -> dict[str, Any]:
        for part in PARTS:
            self._complete_triangle(*(f"{part}_{corner}" for corner in Triangle._fields))
        data = self.cleaned_data
        data.update({name: data.get(name) or 0.0 for name in self._zero_if_blank})
        if not self.errors and not any(data[name] for name in TIME_FIELDS):
            self.add_error("fixed_likely", _("Enter hours per load, minutes per unit, or both."))
        return data

    def step(self) -> Step:
        self.instance.work_center = self.centers[self.cleaned_data["work_center"]]
        rows = map(self._exception, self.machines)
        return Step(self.instance, [row for row in rows if row.ruled_out or row.has_times])

    def _blank_zeros(self) -> None:
        groups = [TIME_FIELDS[:3], TIME_FIELDS[3:], *([name] for name in self._zero_if_blank)]
        for names in groups:
            if not any(self.initial.get(name) for name in names):
                self.initial.update(dict.fromkeys(names))

    def _complete_triangle(self, low: str, likely: str, high: str) -> None:
        """A low or high time that is left blank equals the likely one."""
        data, names = self.cleaned_data, (low, likely, high)
        if not self.errors.keys() & names:
            hours = [(data[likely] or 0.0) if data[name] is None else data[name] for name in names]
            if data[likely] is None and any(hours):
                self.add_error(likely, _("Enter the likely time too."))
            elif hours != sorted(hours):
                self.add_error(likely, NOT_A_TRIANGLE)
            else:
                data.update(zip(names, hours, strict=True))
                return
        # Zeros keep the model from complaining about the same boxes again.
        data.update(dict.fromkeys(data.keys() & names, 0.0))

    def _machines(self, stored: Step | None) -> list[Machine]:
        center = self.centers.get(self["work_center"].value())
        machines = [m for m in center.machines.all() if not m.retired] if center else []
        if stored and stored.step.work_center == center:
            machines += [row.machine for row in stored.exceptions if row.machine not in machines]
        return machines

    def _add_machine(self, machine: Machine, exception: StepMachine) -> None:
        facts = {"machine": machine}
        self.fields[f"ruled_out_{machine.pk}"] = forms.BooleanField(
            label=_("%(machine)s is ruled out") % facts, required=False, initial=exception.ruled_out
        )
        labels = _("Hours per load on %(machine)s"), _("Minutes per kg or metre on %(machine)s")
        for part, label in zip(PARTS, labels, strict=True):
            self.fields[f"{part}_{machine.pk}"] = Times(
                label=label % facts, required=False, initial=_triangle_of(exception, part)
            )

    def _exception(self, machine: Machine) -> StepMachine:
        data = self.cleaned_data
        times = [hours for part in PARTS for hours in data[f"{part}_{machine.pk}"] or (0.0,) * 3]
        return StepMachine(
            machine=machine,
            ruled_out=data[f"ruled_out_{machine.pk}"],
            **dict(zip(TIME_FIELDS, times, strict=True)),
        )


class ProductForm(RecordForm[Product]):
    class Meta(RecordForm.Meta):
        model = Product
        field_classes = {"default_shade": ByCode}

    @cached_property
    def parts(self) -> list[StepForm]:  # type: ignore[override]
        route = master_data.route_of(self.original) if self.original else []
        stored = {f"step-{step.step.number}": step for step in route}
        centers = work_centers()
        if self.is_bound:
            return [StepForm(self.data, key, centers, stored.get(key)) for key in _keys(self.data)]
        if self.original:
            return [StepForm(None, key, centers, step) for key, step in stored.items()]
        return [StepForm(None, "step-first", centers, number=NUMBER_GAP)]

    def store(self, actor: Actor) -> None:
        route = sorted((part.step() for part in self.parts), key=lambda row: row.step.number)
        master_data.save_product(actor, self.instance, route, version=self.seen_version)


def work_centers() -> dict[str, WorkCenter]:
    return {center.code: center for center in WorkCenter.objects.prefetch_related("machines")}


def _is_zero_by_default(name: str) -> bool:
    field = RouteStep._meta.get_field(name)
    return isinstance(field, FloatField) and field.default == 0


def _triangle_of(times: StepTimes, part: str) -> Triangle | None:
    triangle = Triangle(*(getattr(times, f"{part}_{corner}") for corner in Triangle._fields))
    return triangle if triangle.high else None


def _keys(data: Mapping[str, Any]) -> list[str]:
    """Of the steps on the page that are not wholly blank."""
    inputs = (STEP_INPUT.fullmatch(name) for name in data if data.get(name))
    keys = list(dict.fromkeys(match[1] for match in inputs if match))
    return keys[: limits.MAX_ROUTE_STEPS + 1]  # Enough for the route to be refused as too long.
