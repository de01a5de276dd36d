"""The floor's reports, as its pages send them."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Quantity
from planner import limits
from planner.access.actors import Actor
from planner.floor import breakdowns, reporting
from planner.floor.report_checks import ReportTime
from planner.floor.report_entry import Output
from planner.models import Lot, Machine, Order, Report
from planner.orders import lots
from planner.plans.keys import StepKey

Kind = Report.Kind
KINDS = [(kind, label) for kind, label in Kind.choices if kind != Kind.SPLIT]
INCOMPLETE = _("The report is incomplete. Reload the page and try again.")


class StepsField(forms.Field):
    """Steps of lots, each from a checkbox or a hidden input."""

    widget = forms.MultipleHiddenInput

    @staticmethod
    def write(key: StepKey) -> str:
        return f"{key.number}:{key.lot}:{key.order}"

    def to_python(self, value: Any) -> list[StepKey]:
        return [self._read(text) for text in value or ()]

    def _read(self, text: str) -> StepKey:
        if parts := re.fullmatch(r"([0-9]{1,5}):([0-9]{1,5}):([^\0]+)", text):
            return StepKey(parts[3], int(parts[1]), int(parts[2]))
        raise ValidationError(INCOMPLETE)


class ReportForm(forms.Form):
    """Any report, on a machine or on the lots in `steps`. `good` and `scrap` are the first's."""

    kind = forms.ChoiceField(choices=KINDS)
    steps = StepsField(required=False)
    machine = forms.ModelChoiceField(Machine.objects.all(), to_field_name="code", required=False)
    at = forms.DateTimeField(
        label=_("When, if not now"),
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )
    good = Quantity(label=_("Good quantity"), required=False)
    scrap = Quantity(label=_("Scrap"), required=False)
    reason = forms.CharField(label=_("Reason"), max_length=120, required=False)
    hours = forms.FloatField(min_value=0.01, max_value=limits.MAX_HOURS, required=False)
    until = forms.DateTimeField(required=False)
    still_down = forms.BooleanField(required=False)

    @property
    def subject(self) -> str:
        """The orders, or else the machine, that the validated form names."""
        data = self.cleaned_data
        orders = dict.fromkeys(step.order for step in data.get("steps", ()))
        return ", ".join(orders) or str(data.get("machine") or "")

    def save(self, actor: Actor) -> list[Report]:
        data = self.cleaned_data
        if data["kind"] in (Kind.BREAKDOWN, Kind.REPAIR):
            return [self._on_machine(actor, self._needed("machine"))]
        if data["kind"] != Kind.FINISH and (data["good"], data["scrap"]) != (None, None):
            raise ValidationError(_("Good quantity and scrap go with a finish only."))
        if not data["steps"]:
            raise ValidationError(_("Tick at least one lot."))
        return self._on_lots(actor, data["steps"])

    def _on_lots(self, actor: Actor, steps: list[StepKey]) -> list[Report]:
        data, at = self.cleaned_data, self.cleaned_data["at"]
        if data["kind"] == Kind.START:
            return reporting.start_load(actor, steps, self._needed("machine"), at=at)
        if data["kind"] == Kind.REDO:
            return reporting.redo_load(actor, steps, at=at, reason=data["reason"])
        outputs = {steps[0]: Output(data["good"], data["scrap"], data["reason"])}
        return reporting.finish_load(actor, steps, data["machine"], at=at, outputs=outputs)

    def _on_machine(self, actor: Actor, machine: Machine) -> Report:
        data, at = self.cleaned_data, self.cleaned_data["at"]
        if data["kind"] == Kind.REPAIR:
            return breakdowns.repair(actor, machine, at=at)
        if data["still_down"]:
            return breakdowns.still_down(actor, machine, self._until())
        return breakdowns.breakdown(actor, machine, self._until(), at=at, reason=data["reason"])

    def _until(self) -> datetime:
        data = self.cleaned_data
        if data["hours"]:
            began = ReportTime.of(data["at"]).at.astimezone(UTC)
            return began + timedelta(hours=data["hours"])
        until: datetime | None = data["until"]
        if until is None:
            raise ValidationError(_("Say when the machine is expected back."))
        return until

    def _needed(self, name: str) -> Any:
        if not self.cleaned_data[name]:
            raise ValidationError(INCOMPLETE)
        return self.cleaned_data[name]


class LotReportForm(ReportForm):
    """A report from one lot's page. The others in its load start and finish with it, no more."""

    def clean(self) -> None:
        if self.cleaned_data.get("kind") == Kind.REDO:
            self.cleaned_data["steps"] = self.cleaned_data.get("steps", [])[:1]


class SplitForm(forms.Form):
    """Splits a lot: part of it goes on ahead or, with `rest`, comes off its machine unfinished."""

    quantity = Quantity(label=_("Quantity"))
    rest = forms.BooleanField(required=False)

    def save(self, actor: Actor, order: Order, lot: int) -> Lot:
        action = reporting.move_rest if self.cleaned_data["rest"] else lots.split
        return action(actor, order, self.cleaned_data["quantity"], lot=lot)
