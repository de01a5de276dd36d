"""The forms for entering an order, putting it on hold, closing it and making up its shortfall."""

import re
from collections.abc import Mapping
from datetime import UTC, timedelta
from functools import cached_property
from itertools import count, takewhile
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import ByCode, Deadline, Quantity, Times, suggest
from frontend.forms.records import RecordForm
from planner import limits
from planner.access.actors import Actor
from planner.models import Order, Plant
from planner.orders import orders
from planner.orders.own_steps import MachineCodes, from_stored, step_named, to_stored, write_codes
from planner.planning.progress import progress_of
from planner.plans.routes import OwnStep, Route
from planner.plant.times import PlantTimes

FIRST_REFERENCE = "1001"
CUSTOMERS_SUGGESTED = 300
FIELD_CLASSES = {"product": ByCode, "shade": ByCode, "quantity": Quantity, "due_until": Deadline}
HELP_TEXTS = {
    "shade": _("With none, the product’s default."),
    "due_until": _("A date, or +5 for five days from today. With no time, it means 23:59."),
    "due_from": _("Finishing before this counts as early. With none, the plant’s default window."),
    "release_at": _("When the fabric arrives. With none, it can start now."),
}
ROWS_WITH_NO_ROUTE = 3


class OwnStepForm(forms.Form):
    title = _("Own times and machines")
    step = forms.CharField(label=_("Step"), required=False, max_length=130)
    hours = Times(label=_("Hours"), required=False)
    machines = forms.CharField(label=_("Machines"), required=False)

    @property
    def is_filled(self) -> bool:
        return bool(self["hours"].value() or self["machines"].value())

    def own_step(self, route: Route, codes: MachineCodes) -> OwnStep | None:
        """Return what a valid row brings, unless it is blank or its step cannot be told."""
        typed = self.cleaned_data
        if not (typed["hours"] or typed["machines"]):
            return None
        if (step := step_named(route, typed["step"])) is None:
            steps = ", ".join(step.title for step in route)
            self.add_error("step", _("Name one of these steps: %(steps)s.") % {"steps": steps})
            return None
        return OwnStep(step, typed["hours"], codes.read(typed["machines"]))


def own_step_rows(data: Mapping[str, Any] | None, order: Order | None) -> list[OwnStepForm]:
    """Return the rows that were sent, or else one for each of the order's steps."""
    if data is None:
        rows = _rows_of(order) if order else [{}] * ROWS_WITH_NO_ROUTE
        return [OwnStepForm(initial=row, prefix=f"own-{n}") for n, row in enumerate(rows)]
    places = takewhile(lambda n: f"own-{n}-step" in data and n < limits.MAX_ROUTE_STEPS, count())
    return [OwnStepForm(data, prefix=f"own-{n}") for n in places]


def _rows_of(order: Order) -> list[dict[str, Any]]:
    steps = (step for lot in progress_of(order).lots for step in lot.history.route)
    rows: dict[int, dict[str, Any]] = {s.number: {"step": s.title} for s in steps if not s.added}
    for own in from_stored(order.own_steps):
        row = rows.setdefault(own.step, {"step": str(own.step)})
        row |= {"hours": own.hours, "machines": write_codes(own.machines)}
    return [rows[number] for number in sorted(rows)]


class OrderForm(RecordForm[Order]):
    identifier = "reference"

    class Meta(RecordForm.Meta):
        model = Order
        fields = [
            *("reference", "product", "quantity", "shade", "customer", "due_until"),
            *("release_at", "due_from", "weight", "note"),
        ]
        field_classes = FIELD_CLASSES
        help_texts = HELP_TEXTS

    def set_up(self) -> None:
        latest = Order.objects.exclude(customer="").order_by("-id")[: 10 * CUSTOMERS_SUGGESTED]
        customers = list(dict.fromkeys(latest.values_list("customer", flat=True)))
        suggest(self.fields["customer"], sorted(customers[:CUSTOMERS_SUGGESTED]))
        self.fields["weight"].required = False
        if self.original and _has_default_window(self.original):
            self.initial["due_from"] = None  # So that the window follows a new due date.
        if self.is_new and (free := next_reference()):
            self.initial["reference"] = free
            # Two planners who type at once are offered the same number.
            taken = _("This number is in use. The next free one is %(reference)s.")
            message = taken % {"reference": free.replace("%", "%%")}
            self.fields["reference"].error_messages["unique"] = message

    def clean(self) -> dict[str, Any]:
        """Have a new due date take along a window whose opening was left as it was."""
        data, stored = self.cleaned_data, self.original
        if stored and data.get("due_until") and data.get("due_from") == stored.due_from:
            data["due_from"] = orders.window_opening(stored, data["due_until"])
        return super().clean() or data

    def clean_weight(self) -> Any:
        weight = self.cleaned_data["weight"]
        return Order().weight if weight is None else weight

    @cached_property
    def parts(self) -> list[Any]:
        return own_step_rows(self.data if self.is_bound else None, self.original)

    def is_valid(self) -> bool:
        """Validate the order, and take its own steps from their rows.

        A form that was sent without rows for its own steps leaves them as they are.
        """
        if super().is_valid() and self.parts:
            plant_times = PlantTimes()
            route, codes = plant_times.route(self.instance.product_id), MachineCodes(plant_times)
            steps = [row.own_step(route, codes) for row in self.parts]
            self.instance.own_steps = to_stored(filter(None, steps))
        return super().is_valid()

    def store(self, actor: Actor) -> None:
        orders.save(actor, self.instance, version=self.seen_version)

    @property
    def uses_own_steps(self) -> bool:
        return any(row.is_filled for row in self.parts)

    @property
    def main(self) -> list[forms.BoundField]:
        return self.visible_fields()[:6]

    @property
    def rare(self) -> list[forms.BoundField]:
        return self.visible_fields()[6:]

    @property
    def uses_rare(self) -> bool:
        return any(box.errors or box.value() not in (None, "", "1") for box in self.rare)


class OrderQuestion(forms.Form):
    """What a planner is asked before an order's state changes."""

    title: Any

    def apply(self, actor: Actor, order: Order, version: int) -> None:
        raise NotImplementedError


class HoldForm(OrderQuestion):
    title = _("Put on hold")
    hold_reason = forms.CharField(
        label=_("Why is it on hold?"),
        max_length=200,
        widget=forms.TextInput({"autofocus": True}),
        help_text=_("Such as lab approval or missing fabric. It is not planned until its release."),
    )

    def apply(self, actor: Actor, order: Order, version: int) -> None:
        orders.hold(actor, order, self.cleaned_data["hold_reason"], version=version)


class CloseForm(OrderQuestion):
    title = _("Mark as done")
    finished_at = Deadline(
        label=_("When was it finished?"),
        required=False,
        widget=forms.TextInput({"autofocus": True}),
        help_text=_("With none, it counts as neither on time nor late. A date means its end."),
    )

    def apply(self, actor: Actor, order: Order, version: int) -> None:
        orders.close(actor, order, self.cleaned_data["finished_at"], version=version)


class MakeUpForm(forms.Form):
    quantity = Quantity(label=_("Quantity"))


def next_reference() -> str:
    """Return the number after the one entered last, with the same letters and leading zeros."""
    last = Order.objects.order_by("-id").values_list("reference", flat=True).first()
    if last is None:
        return FIRST_REFERENCE
    parts = re.fullmatch(r"(.*?)([0-9]+)([^0-9]*)", last)
    if parts is None:
        return ""
    prefix, digits, suffix = parts.groups()
    alike = Order.objects.filter(reference__startswith=prefix).order_by()
    taken = set(alike.values_list("reference", flat=True))
    number = int(digits)
    while (reference := f"{prefix}{number:0{len(digits)}}{suffix}") in taken:
        number += 1
    return reference


def _has_default_window(order: Order) -> bool:
    window = order.due_until.astimezone(UTC) - order.due_from.astimezone(UTC)
    return window == timedelta(hours=Plant.load().default_window_hours)
