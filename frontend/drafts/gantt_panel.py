"""The panel beside the Gantt chart: one order's steps, and a planner's changes to one of them."""

from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST, require_safe

from frontend.access.guards import requires
from frontend.drafts.drafts import adjusted
from frontend.drafts.forms import TOO_LATE, AdjustForm, planned_step
from frontend.planning.gantt import how_full
from frontend.planning.shown import Shown, shown_or_404
from frontend.refusals import refusals_on
from planner.access.actors import Actor
from planner.models import Role
from planner.plans.plan import Plan, TimedStep

PANEL = "drafts/templates/panel.html"


class ShownLoad(NamedTuple):
    steps: list[TimedStep]
    fill: str


@require_safe
@requires(Role.VIEWER)
def show(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Show the panel for `?order=`; `?step=` is a step to change, `?machine=` a queue to offer."""
    shown, reference = shown_or_404(request), request.GET.get("order", "")
    context = _panel(shown, reference)
    step = planned_step(shown.plan, request.GET)
    if step and actor.can(Role.PLANNER):
        context["form"] = AdjustForm(shown.plan, step, machine=request.GET.get("machine", ""))
    return render(request, PANEL, context)


@require_POST
@requires(Role.PLANNER)
def adjust(request: HttpRequest, actor: Actor) -> HttpResponse:
    shown, reference = shown_or_404(request), request.POST.get("order", "")
    context = _panel(shown, reference)
    step = planned_step(shown.plan, request.POST)
    if step is None:  # The floor has started it since the panel was opened.
        return render(request, PANEL, context | {"too_late": TOO_LATE})
    sent = {"machine": step.machine} | request.POST.dict()
    form = AdjustForm(shown.plan, step, sent, machine=str(sent["machine"]))
    if form.is_valid():
        with refusals_on(form):
            return adjusted(form.apply(actor, shown.run))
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
        "loads": _loads(plan, reference),
    }


def _loads(plan: Plan, reference: str) -> list[ShownLoad]:
    """Return the order's unfinished loads, where there is anything to say of them."""
    machines = dict.fromkeys(step.machine for step in plan.steps_of(reference))
    return [
        ShownLoad(load, how_full(plan, load))
        for machine in machines
        for load in plan.loads(machine)
        if any(step.order == reference for step in load) and (len(load) > 1 or plan.fill(load))
    ]
