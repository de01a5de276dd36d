"""Downloads of orders, schedules and the plant's workbook."""

from math import inf

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from frontend.access.guards import requires
from frontend.floor.board import dispatch_hours
from frontend.forms.submission import search_words
from frontend.orders.filters import OrderSelection
from frontend.refusals import refusals_as_messages
from planner.access.actors import Actor
from planner.models import Role, Run
from planner.planning.selection import Selection
from planner.spreadsheets.orders.exporting import export_listed, order_template
from planner.spreadsheets.plant.exporting import export_plant
from planner.spreadsheets.schedules import export_schedule


@require_safe
@requires(Role.VIEWER)
def orders(request: HttpRequest, actor: Actor, kind: str) -> HttpResponse:
    """Export what the list of orders shows with the same query string."""
    selection = OrderSelection(request)
    if selection.filters.errors:
        raise Http404
    return export_listed(kind, selection.references()).response()


@require_safe
@requires(Role.VIEWER)
def orders_template(request: HttpRequest, actor: Actor, kind: str) -> HttpResponse:
    return order_template(kind).response()


@require_safe
@requires(Role.VIEWER)
def plant(request: HttpRequest, actor: Actor, empty: bool) -> HttpResponse:
    return export_plant(empty=empty).response()


@require_safe
@requires(Role.VIEWER)
def schedule(request: HttpRequest, actor: Actor, name: str, kind: str) -> HttpResponse:
    """Export what Schedule, Risk or the dispatch list shows with the same query string."""
    selection = Selection(
        search=" ".join(search_words(request)),
        work_center=request.GET.get("center") or None,
        hours=dispatch_hours(request) if "hours" in request.GET else inf,
    )
    try:
        run = get_object_or_404(Run, pk=int(request.GET["run"])) if "run" in request.GET else None
    except ValueError:
        raise Http404 from None
    with refusals_as_messages(request):
        return export_schedule(name, kind, run, selection).response()
    return redirect("/schedule/")
