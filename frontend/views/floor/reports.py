"""A supervisor's taps. Each answers with the fresh board and a line that offers Undo."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.access import requires
from frontend.refusals import refusals_as_messages
from frontend.views.floor.board import board_context
from planner import limits
from planner.access import Actor
from planner.actions import breakdowns, reporting, undoing
from planner.models import Machine, Order, Report, Role

Kind = Report.Kind
NEEDS = {
    Kind.START: ("order", "step", "machine"),
    Kind.FINISH: ("order", "step"),
    Kind.REDO: ("order", "step"),
    Kind.BREAKDOWN: ("machine",),
    Kind.REPAIR: ("machine",),
}


class ReportForm(forms.Form):
    kind = forms.ChoiceField(choices=Kind.choices)
    order = forms.ModelChoiceField(Order.objects.all(), to_field_name="reference", required=False)
    step = forms.IntegerField(min_value=1, max_value=32_767, required=False)
    machine = forms.ModelChoiceField(Machine.objects.all(), to_field_name="code", required=False)
    at = forms.DateTimeField(required=False)
    hours = forms.FloatField(min_value=0.01, max_value=limits.MAX_HOURS, required=False)
    until = forms.DateTimeField(required=False)

    def report(self, actor: Actor) -> Report:
        if not self.is_valid():
            raise ValidationError(list(self.errors.as_data().values()))
        data = self.cleaned_data
        if not all(data[field] for field in NEEDS[data["kind"]]):
            raise ValidationError(_("The report is incomplete. Reload the page and try again."))
        order, step, machine, at = (data[field] for field in ("order", "step", "machine", "at"))
        match data["kind"]:
            case Kind.START:
                return reporting.start(actor, order, step, machine, at=at)
            case Kind.FINISH:
                return reporting.finish(actor, order, step, machine, at=at)
            case Kind.REDO:
                return reporting.redo(actor, order, step, at=at)
            case Kind.REPAIR:
                return breakdowns.repair(actor, machine, at=at)
        if not (data["hours"] or data["until"]):
            raise ValidationError(_("Say when the machine is expected back."))
        until = timezone.now() + timedelta(hours=data["hours"]) if data["hours"] else data["until"]
        return breakdowns.breakdown(actor, machine, until, at=at)


@require_POST
@requires(Role.SUPERVISOR)
def report(request: HttpRequest, actor: Actor) -> HttpResponse:
    stored = None
    with refusals_as_messages(request):
        stored = ReportForm(request.POST).report(actor)
    return _answer(request, actor, {"reported": stored})


@require_POST
@requires(Role.SUPERVISOR)
def undo(request: HttpRequest, actor: Actor, report_id: int) -> HttpResponse:
    with refusals_as_messages(request):
        undoing.undo(actor, get_object_or_404(Report, pk=report_id))
        messages.success(request, _("The report is undone."))
    return _answer(request, actor, {})


def _answer(request: HttpRequest, actor: Actor, feedback: dict[str, Any]) -> HttpResponse:
    if request.headers.get("HX-Request"):
        context = board_context(request, actor) | feedback
        return render(request, "frontend/floor/reported.html", context)
    page = reverse("floor-order" if "reference" in request.GET else "floor")
    return redirect(f"{page}?{request.GET.urlencode()}")
