"""The floor's board, its printed dispatch list, and the link that sets up a wall screen."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from frontend.access.guards import become_wall_screen, requires
from frontend.floor.log import latest_taps
from frontend.floor.stations import forbidden_out_of_turn, stations
from planner import limits
from planner.access import credentials
from planner.access.actors import Actor
from planner.models import Role, WallLink, WorkCenter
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
    is_wall = "wall" in request.GET or not request.user.is_authenticated
    depth = 1 if is_wall else 4 if center else 2
    may_report = actor.can(Role.SUPERVISOR) and not is_wall
    shown = stations(plan, center, loads=depth) if plan else []
    return context | {
        "wall": is_wall,
        "may_report": may_report,
        "stations": shown,
        "forbidden_out_of_turn": forbidden_out_of_turn(shown) if may_report else set(),
        "taps": [] if is_wall else latest_taps(center),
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


@never_cache
@require_safe
def wall(request: HttpRequest, secret: str) -> HttpResponse:
    """Sign a screen in, and move on so that the secret does not stay in the address bar."""
    link = credentials.find_valid(WallLink, secret)
    if link is None:
        return render(request, "floor/templates/link_invalid.html", status=404)
    become_wall_screen(request, link.digest)
    center = {"center": link.work_center.code} if link.work_center else {}
    return redirect(reverse("floor", query={"wall": "1"} | center))
