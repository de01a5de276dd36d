"""Reporting on any order, for when the floor departs from the queues on the board."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from frontend.access import requires
from planner.access import Actor
from planner.models import Order, Role
from planner.models.search import matching
from planner.planning.catalog import Catalog
from planner.planning.forecast import forecast
from planner.planning.progress import progress_of

MATCHES_SHOWN = 20


@never_cache
@require_safe
@requires(Role.SUPERVISOR)
def lot(request: HttpRequest, actor: Actor) -> HttpResponse:
    typed = request.GET.get("reference", "").replace("\0", "").strip()
    matches = list(_matches(typed)[:MATCHES_SHOWN]) if typed else []
    context = {"typed": typed, "matches": matches}
    details = _details(matches[0]) if len(matches) == 1 else {}
    return render(request, "frontend/floor/lot.html", context | details)


def _matches(typed: str) -> QuerySet[Order]:
    orders = Order.objects.select_related("product", "shade")
    exact = orders.filter(reference=typed)
    return exact or orders.filter(matching([typed[:200]], ["reference"]), status=Order.Status.OPEN)


def _details(order: Order) -> dict[str, Any]:
    catalog, progress, plan = Catalog(), progress_of(order).lots[0].history, forecast()
    ahead = progress.steps_ahead
    startable = ahead and not progress.running and order.status == Order.Status.OPEN
    steps = plan.steps_of(order.reference) if plan else ()
    return {
        "order": order,
        "progress": progress,
        "next_step": ahead[0] if startable else None,
        "machines": [times.machine for times in catalog.machine_times(ahead[0])]
        if startable
        else [],
        "planned_machine": next((s.machine for s in steps if s.state == "planned"), None),
        "reports": order.reports.select_related("machine", "order").order_by("-id"),
        "may_report": order.status != Order.Status.CANCELLED,
    }
