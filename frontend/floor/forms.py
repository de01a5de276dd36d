"""The floor's reports, as its pages send them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import PickedMoment, Quantity
from planner import limits
from planner.access.actors import Actor
from planner.floor import breakdowns, correcting, doubts, reporting
from planner.floor.dyeing import back_to_dyeing
from planner.floor.report_checks import ReportTime
from planner.floor.report_entry import Output
from planner.models import Lot, Machine, Order, Report
from planner.orders import lots
from planner.plans.keys import StepKey

Kind = Report.Kind
REDYE = "redye"  # A repeat of the dyeing, whichever step the lot has reached.
KINDS = [(kind, kind) for kind in [*Kind.values, REDYE] if kind != Kind.SPLIT]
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


class TextsField(forms.Field):
    widget = forms.MultipleHiddenInput


class AskingForm(forms.Form):
    """Stores reports, but first asks about what is unlikely in them. A yes covers only that."""

    confirmed = TextsField(required=False)
    doubts: Sequence[str] = ()

    def save(self, actor: Actor) -> list[Report]:
        """Return the reports, or none if there are `doubts` to answer."""
        try:
            return doubts.asking(lambda: self.store(actor), self.cleaned_data["confirmed"] or ())
        except doubts.Doubtful as question:
            self.doubts = question.doubts
            return []

    def store(self, actor: Actor) -> list[Report]:
        raise NotImplementedError

    @property
    def sent(self) -> list[tuple[str, str]]:
        """What to send again with a yes."""
        assert isinstance(self.data, QueryDict)
        names = (name for name in self.data if self._is_own(name))
        again = [(n, value) for n in names if n != "confirmed" for value in self.data.getlist(n)]
        return [*again, *(("confirmed", doubt) for doubt in self.doubts)]

    def _is_own(self, name: str) -> bool:
        """Whether an input belongs to a field, and not to the page's guards."""
        return name.removeprefix("initial-").removesuffix("_occurrence") in self.fields


class ReportForm(AskingForm):
    """Any report, on a machine or on the lots in `steps`. `good` and `scrap` are the first's."""

    kind = forms.ChoiceField(choices=KINDS)
    steps = StepsField(required=False)
    machine = forms.ModelChoiceField(Machine.objects.all(), to_field_name="code", required=False)
    at = PickedMoment(label=_("When, if not now"), required=False)
    good = Quantity(label=_("Good quantity"), required=False)
    scrap = Quantity(label=_("Scrap"), required=False)
    reason = forms.CharField(label=_("Reason"), max_length=120, required=False)
    hours = forms.FloatField(min_value=0.01, max_value=limits.MAX_HOURS, required=False)
    until = PickedMoment(required=False)
    still_down = forms.BooleanField(required=False)
    despite_hold = forms.BooleanField(required=False)
    part = Quantity(label=_("Quantity, if not all"), required=False)

    @property
    def subject(self) -> str:
        """The orders, or else the machine, that the validated form names."""
        data = self.cleaned_data
        orders = dict.fromkeys(step.order for step in data.get("steps", ()))
        return ", ".join(orders) or str(data.get("machine") or "")

    def store(self, actor: Actor) -> list[Report]:
        data = self.cleaned_data
        if data["kind"] in (Kind.BREAKDOWN, Kind.REPAIR):
            return [self._on_machine(actor, self._needed("machine"))]
        if data["kind"] != Kind.FINISH and (data["good"], data["scrap"]) != (None, None):
            raise ValidationError(_("Good quantity and scrap go with a finish only."))
        if data["kind"] not in (Kind.REDO, REDYE) and data["part"] is not None:
            raise ValidationError({"part": _("This goes with a re-dye or a repeat only.")})
        if not data["steps"]:
            raise ValidationError(_("Tick at least one lot."))
        return self._on_lots(actor, data["steps"])

    def _on_lots(self, actor: Actor, steps: list[StepKey]) -> list[Report]:
        data, at = self.cleaned_data, self.cleaned_data["at"]
        if data["kind"] == Kind.START:
            machine, despite = self._needed("machine"), data["despite_hold"]
            return reporting.start_load(actor, steps, machine, at=at, despite_hold=despite)
        if data["kind"] == Kind.MOVE:
            machine = self._needed("machine")
            return reporting.move_load(actor, steps, machine, at=at, reason=data["reason"])
        if data["kind"] in (Kind.REDO, REDYE):
            steps = back_to_dyeing(steps) if data["kind"] == REDYE else steps
            return reporting.redo_load(
                actor, steps, at=at, reason=data["reason"], part=data["part"]
            )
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
    """A report from one lot's page. Others go back with it only if they are ticked for that."""

    also_back = StepsField(required=False)
    back_at = PickedMoment(label=_("When it was sent back, if not now"), required=False)

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("kind") in (Kind.REDO, REDYE):
            data["steps"] = data.get("steps", [])[:1] + data.get("also_back", [])
            data["at"] = data.get("back_at") or data.get("at")


class CorrectionForm(AskingForm):
    """The values of a stored report. Only those that were changed on the page are stored."""

    at = PickedMoment(label=_("When"))
    machine = forms.ModelChoiceField(
        Machine.objects.all(), label=_("Machine"), to_field_name="code", empty_label=None
    )
    until = PickedMoment(label=_("Expected back"))
    good = Quantity(label=_("Good quantity"), required=False)
    scrap = Quantity(label=_("Scrap"), required=False)
    reason = forms.CharField(label=_("Reason"), max_length=120, required=False)

    def __init__(self, data: QueryDict | None, report: Report) -> None:
        self.report, self.names = report, correcting.CORRECTABLE[report.kind]
        initial = {name: correcting.said(report, name) for name in self.names}
        for name in initial.keys() & {"at", "until"}:  # As shown, or they would count as changed.
            initial[name] = initial[name].replace(second=0, microsecond=0)
        super().__init__(data, initial=initial)
        self.fields = {name: self.fields[name] for name in (*self.names, "confirmed")}
        for name in self.names:
            self.fields[name].show_hidden_initial = True

    def store(self, actor: Actor) -> list[Report]:
        values = {name: self.cleaned_data[name] for name in self.names if name in self.changed_data}
        return correcting.correct(actor, self.report, **values)


class SplitForm(forms.Form):
    """Splits a lot: part of it goes on ahead or, with `rest`, comes off its machine unfinished."""

    quantity = Quantity(label=_("Quantity"))
    rest = forms.BooleanField(required=False)

    def save(self, actor: Actor, order: Order, lot: int) -> Lot:
        action = reporting.move_rest if self.cleaned_data["rest"] else lots.split
        return action(actor, order, self.cleaned_data["quantity"], lot=lot)
