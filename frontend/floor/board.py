from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from frontend.access.guards import requires
from frontend.floor.log import latest_taps
from frontend.floor.stations import forbidden_out_of_turn, stations
from planner import limits
from planner.access.actors import Actor
from planner.models import Role, WorkCenter
from planner.plant_now import forecast

BREAKDOWN_HOURS = (0.5, 1, 2, 4, 8, 24)
DISPATCH_HOURS = (8, 24, 72, 168)


@never_cache
@require_safe
@requires(Role.VIEWER, wall=True)
def board(request: HttpRequest, actor: Actor) -> HttpResponse:
    part = "refreshed" if request.headers.get("HX-Request") else "page"
    return render(request, f"floor/templates/{part}.html", board_context(request, actor))


def board_context(request: HttpRequest, actor: Actor) -> dict[str, Any]:
    context = _place(request)
    center, plan = context["center"], context["plan"]
    wall = "wall" in request.GET or not request.user.is_authenticated
    depth = 1 if wall else 4 if center else 2
    may_report = actor.can(Role.SUPERVISOR) and not wall
    shown = stations(plan, center, loads=depth) if plan else []
    return context | {
        "wall": wall,
        "may_report": may_report,
        "stations": shown,
        "forbidden_out_of_turn": forbidden_out_of_turn(shown) if may_report else set(),
        "taps": [] if wall else latest_taps(center),
        "breakdown_hours": BREAKDOWN_HOURS,
    }


@require_safe
@requires(Role.VIEWER, wall=True)
def dispatch_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    context = _place(request)
    hours = dispatch_hours(request)
    if plan := context["plan"]:
        every = limits.MAX_RUN_STEPS
        context["stations"] = stations(plan, context["center"], loads=every, hours=hours)
    context |= {"hours": hours, "choices": DISPATCH_HOURS}
    return render(request, "floor/templates/dispatch.html", context)


def dispatch_hours(request: HttpRequest) -> int:
    return next((h for h in DISPATCH_HOURS if str(h) == request.GET.get("hours")), 24)


def _place(request: HttpRequest) -> dict[str, Any]:
    is_refresh = request.method == "GET" and "HX-Request" in request.headers
    may_lag = is_refresh and "X-After-Report" not in request.headers
    centers, plan = list(WorkCenter.objects.all()), forecast(wait=not may_lag)
    return {
        "centers": centers,
        "center": next((c for c in centers if c.code == request.GET.get("center")), None),
        "plan": plan,
        "clock": plan.clock if plan else None,
        "now": timezone.now(),
    }
