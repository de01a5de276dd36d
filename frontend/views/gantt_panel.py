"""The panel beside the Gantt chart: one order's steps, and a planner's changes to one of them."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import trigger_client_event

from frontend.access import requires
from frontend.forms.adjusting import AdjustForm
from frontend.refusals import refusals_on
from frontend.shown import Shown, shown_or_404
from frontend.templatetags.lots import step_id
from planner.access import Actor
from planner.models import Role
from planner.plans.plan import TimedStep

PANEL = "frontend/schedule/panel.html"


@require_safe
@requires(Role.VIEWER)
def show(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Show the panel for `?order=`; `?step=` is a step to change, `?machine=` a queue to offer."""
    shown, reference = shown_or_404(request), request.GET.get("order", "")
    context = _panel(shown, reference)
    step = _planned_step(shown, reference, request.GET.get("step"))
    if step and actor.can(Role.PLANNER):
        context["form"] = AdjustForm(shown.plan, step, machine=request.GET.get("machine", ""))
    return render(request, PANEL, context)


@require_POST
@requires(Role.PLANNER)
def adjust(request: HttpRequest, actor: Actor) -> HttpResponse:
    shown, reference = shown_or_404(request), request.POST.get("order", "")
    context = _panel(shown, reference)
    step = _planned_step(shown, reference, request.POST.get("step"))
    if step is None:  # The floor has started it since the panel was opened.
        return render(request, PANEL, context | {"too_late": True})
    sent = {"machine": step.machine} | request.POST.dict()
    form = AdjustForm(shown.plan, step, sent, machine=str(sent["machine"]))
    if form.is_valid():
        with refusals_on(form):
            draft = {"url": reverse("run", args=[form.apply(actor, shown.run).pk])}
            # No redirect: the chart's script goes there itself, to take its view along.
            return trigger_client_event(HttpResponse(status=204), "adjusted", draft)
    return render(request, PANEL, context | {"form": form})


def _panel(shown: Shown, reference: str) -> dict[str, Any]:
    plan = shown.plan
    return {
        "shown": shown,
        "clock": plan.clock,
        "reference": reference,
        "order": plan.orders.get(reference),
        "outcome": plan.outcomes.get(reference),
        "steps": plan.steps_of(reference),
    }


def _planned_step(shown: Shown, reference: str, wanted: str | None) -> TimedStep | None:
    steps = shown.plan.steps_of(reference)
    return next((s for s in steps if s.state == "planned" and step_id(s) == wanted), None)
