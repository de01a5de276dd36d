"""One step of a route, with its times for single machines and shades."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import FloatField
from django.utils.translation import gettext as _

from frontend.forms.fields import ByCode, Times
from frontend.forms.records import complete_triangle, form_field, in_use
from planner.models import (
    Machine,
    RouteStep,
    Shade,
    ShadeGroup,
    StepMachine,
    StepShade,
    StepTimes,
    WorkCenter,
)
from planner.models.introspection import editable_fields
from planner.plant.master_data import Step
from scheduling import Triangle

NUMBER_GAP = 10
PARTS = ("fixed", "rate")
TIME_FIELDS = [f"{part}_{corner}" for part in PARTS for corner in Triangle._fields]
# The page has a place for each of these. Every other field of a step goes below its times.
PLACED_FIELDS = ["number", "name", "work_center", *TIME_FIELDS]
OTHER_FIELDS = editable_fields(RouteStep, first=["rest_hours"], without=["product", *PLACED_FIELDS])


FOLDED_FIELDS = ["max_wait_hours", "repeat_percent"]
ANOTHER_SHADE = "another"


class StepChoices:
    """What the steps of a page choose from, read once."""

    @cached_property
    def centers(self) -> dict[str, WorkCenter]:
        return {center.code: center for center in WorkCenter.objects.prefetch_related("machines")}

    @cached_property
    def groups(self) -> dict[str, str]:
        return {group.code: group.label for group in ShadeGroup.objects.all()}

    @cached_property
    def _shades(self) -> ByCode:
        return ByCode(queryset=Shade.objects.all())

    def shade(self, text: str) -> str:
        return text if text in self.groups else self._shades.read(text).code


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
        choices: StepChoices,
        stored: Step | None = None,
        **initial: Any,
    ) -> None:
        if stored:
            initial = {name: getattr(stored.step, name) for name in self.Meta.fields}
            initial["work_center"] = stored.step.work_center.code
        super().__init__(data, prefix=prefix, initial=initial)
        self.choices, self.centers, self.stored = choices, choices.centers, stored
        self.fields["work_center"] = forms.ChoiceField(
            label=_("Work center"),
            choices=[("", ""), *((code, center.label) for code, center in self.centers.items())],
        )
        self._zero_if_blank = [name for name in OTHER_FIELDS if _is_zero_by_default(name)]
        for name in (*TIME_FIELDS, *self._zero_if_blank):
            self.fields[name].required = False
        self._blank_zeros()
        self.machines = self._machines(stored)
        exceptions = {row.machine_id: row for row in stored.exceptions} if stored else {}
        for machine in self.machines:
            self._add_machine(machine, exceptions.get(machine.pk, StepMachine()))
        self.shade_times = {row.shade: row for row in stored.shade_times} if stored else {}
        self.shades = choices.groups | {c: c for c in self.shade_times if c not in choices.groups}
        self._add_shades()

    @property
    def title(self) -> str:
        return _("Step %(number)s") % {"number": self["number"].value() or ""}

    def time_rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        boxes = [self[name] for name in TIME_FIELDS]
        return [(_("Hours per load"), boxes[:3]), (_("Minutes per kg or metre"), boxes[3:])]

    def other_boxes(self) -> list[forms.BoundField]:
        return [self[name] for name in OTHER_FIELDS if name not in FOLDED_FIELDS]

    def folded_boxes(self) -> list[forms.BoundField]:
        return [self[name] for name in FOLDED_FIELDS]

    def shade_rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(label, self._time_boxes(_key(code))) for code, label in self.shades.items()]

    def another_shade_boxes(self) -> list[forms.BoundField]:
        return [self["another_shade"], *self._time_boxes(ANOTHER_SHADE)]

    def fold_is_open(self) -> bool:
        rows = [self.another_shade_boxes(), *(boxes for _label, boxes in self.shade_rows())]
        typed = any(box.value() for boxes in rows for box in boxes)
        return typed or in_use(self, self.stored.step if self.stored else None, FOLDED_FIELDS)

    def machine_rows(self) -> list[MachineRow]:
        return [
            MachineRow(machine, *(self[f"{name}_{machine.pk}"] for name in MachineRow._fields[1:]))
            for machine in self.machines
        ]

    def has_exceptions(self) -> bool:
        return any(box.value() for _machine, *boxes in self.machine_rows() for box in boxes)

    def clean_another_shade(self) -> str:
        text = self.cleaned_data["another_shade"]
        if text and (text := self.choices.shade(text)) in self.shades:
            raise ValidationError(_("%(key)s is listed more than once.") % {"key": text})
        return str(text)

    def clean(self) -> dict[str, Any]:
        for part in PARTS:
            complete_triangle(self, f"{part}_")
        data = self.cleaned_data
        data.update({name: data.get(name) or 0.0 for name in self._zero_if_blank})
        if not self.errors and not any(data[name] for name in TIME_FIELDS):
            self.add_error("fixed_likely", _("Enter hours per load, minutes per unit, or both."))
        if not self.errors and bool(data["another_shade"]) != any(
            self._times(ANOTHER_SHADE).values()
        ):
            self.add_error("another_shade", _("Enter both a shade and its time."))
        return data

    def step(self) -> Step:
        self.instance.work_center = self.centers[self.cleaned_data["work_center"]]
        rows = map(self._exception, self.machines)
        exceptions = [row for row in rows if row.ruled_out or row.has_times]
        # In the stored order, or started lots would seem to have another route.
        keys = {code: _key(code) for code in (*self.shade_times, *self.shades)}
        keys[self.cleaned_data["another_shade"]] = ANOTHER_SHADE
        by_shade = [StepShade(shade=code, **self._times(key)) for code, key in keys.items()]
        return Step(self.instance, exceptions, [row for row in by_shade if row.has_times])

    def _blank_zeros(self) -> None:
        groups = [TIME_FIELDS[:3], TIME_FIELDS[3:], *([name] for name in self._zero_if_blank)]
        for names in groups:
            if not any(self.initial.get(name) for name in names):
                self.initial.update(dict.fromkeys(names))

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
        self._add_times(str(machine.pk), exception, [label % facts for label in labels])

    def _add_shades(self) -> None:
        labels = _("Hours per load for %(shade)s"), _("Minutes per kg or metre for %(shade)s")
        for code, name in self.shades.items():
            stored = self.shade_times.get(code, StepShade())
            self._add_times(_key(code), stored, [label % {"shade": name} for label in labels])
        one = {"shade": _("a single shade")}
        self._add_times(ANOTHER_SHADE, StepShade(), [label % one for label in labels])
        self.fields["another_shade"] = forms.CharField(
            label=_("Shade"),
            max_length=120,
            required=False,
            widget=forms.TextInput({"placeholder": _("A single shade"), "autocomplete": "off"}),
        )

    def _add_times(self, key: str, stored: StepTimes, labels: list[str]) -> None:
        for part, label in zip(PARTS, labels, strict=True):
            self.fields[f"{part}_{key}"] = Times(
                label=label, required=False, initial=_triangle_of(stored, part)
            )

    def _time_boxes(self, key: str) -> list[forms.BoundField]:
        return [self[f"{part}_{key}"] for part in PARTS]

    def _times(self, key: str) -> dict[str, float]:
        data = self.cleaned_data
        times = [hours for part in PARTS for hours in data[f"{part}_{key}"] or (0.0,) * 3]
        return dict(zip(TIME_FIELDS, times, strict=True))

    def _exception(self, machine: Machine) -> StepMachine:
        ruled_out = self.cleaned_data[f"ruled_out_{machine.pk}"]
        return StepMachine(machine=machine, ruled_out=ruled_out, **self._times(str(machine.pk)))


def _key(shade: str) -> str:
    """Return a shade's or group's code in characters that an input's name may have."""
    return f"shade_{shade.encode().hex()}"


def _is_zero_by_default(name: str) -> bool:
    field = RouteStep._meta.get_field(name)
    return isinstance(field, FloatField) and field.default == 0


def _triangle_of(times: StepTimes, part: str) -> Triangle | None:
    triangle = Triangle(*(getattr(times, f"{part}_{corner}") for corner in Triangle._fields))
    return triangle if triangle.high else None
