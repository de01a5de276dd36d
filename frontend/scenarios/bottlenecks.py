"""Where is the bottleneck: load against open hours, and overtime from a full day."""

from datetime import date
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from frontend.access.guards import requires
from frontend.planning.shown import shown_by
from frontend.refusals import refusals_as_messages
from frontend.scenarios.heat_map import heat_map, heat_rows
from planner.access.actors import Actor
from planner.models import Role
from planner.scenarios import trials
from planner.scenarios.overtime import OVERTIME_HOURS, Overtime


@require_safe
@requires(Role.VIEWER)
def bottlenecks(request: HttpRequest, actor: Actor) -> HttpResponse:
    context: dict[str, Any] = {"shown": (shown := shown_by(request)), "hours": OVERTIME_HOURS}
    if shown and (rows := heat_rows(shown.plan, Overtime() if actor.can(Role.PLANNER) else None)):
        context |= {"rows": rows, "chart": heat_map(rows)}
    return render(request, "scenarios/templates/bottlenecks.html", context)


@require_POST
@requires(Role.PLANNER)
def try_overtime(request: HttpRequest, actor: Actor) -> HttpResponse:
    """`cell` is a day and a work center's code, with a space between."""
    text, _space, work_center = request.POST.get("cell", "").partition(" ")
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise BadRequest("cell") from None
    scenario = None
    with refusals_as_messages(request):
        scenario = trials.overtime_scenario(actor, work_center, day)
        trials.try_scenario(actor, scenario)
    return redirect("scenario", scenario.pk) if scenario else redirect("bottlenecks")
