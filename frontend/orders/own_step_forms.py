"""The rows of the order form in which an order brings its own time and machines for a step."""

from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Times
from planner import limits
from planner.models import Order
from planner.orders.own_steps import MachineCodes, from_stored, step_named, write_codes
from planner.planning.progress import progress_of
from planner.plans.routes import OwnStep, Route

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
