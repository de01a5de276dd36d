"""Changing a draft from the Gantt chart: dragging, undo and redo, going back and planning on."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import escape
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import trigger_client_event

from frontend.access.guards import requires
from frontend.display import when
from frontend.drafts.forms import TOO_LATE, AdjustForm, place_of, planned_step
from frontend.planning.shown import shown_or_404
from frontend.refusals import refusals_as_messages, refusals_on
from planner.access.actors import Actor
from planner.drafts import adjusting, drafts
from planner.drafts.load_choices import LoadChoices
from planner.drafts.rearranging import load_with
from planner.errors import Conflict
from planner.models import Role, Run
from planner.runs import control


@require_safe
@requires(Role.PLANNER)
def targets(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Say where a dragged bar may go. Each machine and load has a refusal, or a blank."""
    plan = shown_or_404(request).plan
    if not (step := planned_step(plan, request.GET)):
        return JsonResponse({"machines": [TOO_LATE] * len(plan.machines), "loads": {}})
    choices = LoadChoices(plan, load_with(plan, step.key))
    loads = {place_of(load[0]): choices.why_not_with(load) for load in choices.loads_that_share()}
    return JsonResponse({"machines": list(map(choices.why_not_on, plan.machines)), "loads": loads})


@require_safe
@requires(Role.PLANNER)
def landing(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Say what dropping a bar would do, by making the move without storing it."""
    shown = shown_or_404(request)
    if not (step := planned_step(shown.plan, request.GET)):
        return JsonResponse({"refusal": TOO_LATE})
    form = AdjustForm(shown.plan, step, request.GET)
    if form.is_valid() and (machine := form.cleaned_data["machine"]) and form.cleaned_data["at"]:
        with refusals_on(form):
            start = adjusting.landing(actor, shown.run, step.key, machine, form.cleaned_data["at"])
            return JsonResponse({"text": f"{machine.code} · {when(start)}"})
    return JsonResponse({"refusal": _faults(form)})


@require_POST
@requires(Role.PLANNER)
def drop(request: HttpRequest, actor: Actor) -> HttpResponse:
    shown = shown_or_404(request)
    if not (step := planned_step(shown.plan, request.POST)):
        return _refused(str(TOO_LATE))
    form = AdjustForm(shown.plan, step, request.POST)
    if form.is_valid():
        with refusals_on(form):
            return adjusted(form.apply(actor, shown.run))
    return _refused(_faults(form))


@require_POST
@requires(Role.PLANNER)
def undo(request: HttpRequest, actor: Actor, pk: int, redo: bool = False) -> HttpResponse:
    """Take back a draft's last change or, with `redo`, make it again."""
    action = drafts.redo if redo else drafts.undo
    try:
        return adjusted(action(actor, get_object_or_404(Run, pk=pk)))
    except Conflict as conflict:
        return _refused(str(conflict))


@require_POST
@requires(Role.PLANNER)
def discard(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    with refusals_as_messages(request):
        drafts.discard(actor, run)
        messages.success(request, _("The changes are dropped, with their pins and holds."))
        return redirect("run", run.base_id or pk)
    return redirect("run", pk)


@require_POST
@requires(Role.PLANNER)
def plan_around(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    with refusals_as_messages(request):
        return redirect("run", control.plan_around(actor, get_object_or_404(Run, pk=pk)).pk)
    return redirect("run", pk)


def adjusted(draft: Run) -> HttpResponse:
    """Tell the chart's script where the draft is. With no redirect, the chart stays as it is."""
    where = {"url": reverse("run", args=[draft.pk]), "data": f"{reverse('gantt')}?run={draft.pk}"}
    return trigger_client_event(HttpResponse(status=204), "adjusted", where)


def _faults(form: AdjustForm) -> str:
    return " ".join(str(error) for errors in form.errors.values() for error in errors)


def _refused(reason: str) -> HttpResponse:
    return HttpResponse(escape(reason))
