"""Route cards: a sheet that travels with each lot."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from frontend.access.guards import requires
from frontend.floor.barcodes import Barcode, barcode_of
from frontend.floor.board import dispatch_hours
from frontend.floor.route import RouteRow, route_rows
from frontend.floor.stations import Ticket, tickets_ahead
from planner.access.actors import Actor
from planner.models import Role
from planner.orders import order_batches
from planner.planning.progress import LotProgress, read_progress
from planner.plans.keys import LotKey
from planner.plans.plan import Plan, TimedStep
from planner.plant.times import PlantTimes
from planner.plant_now import forecast


class Card(NamedTuple):
    lot: LotProgress
    has_siblings: bool
    barcode: Barcode
    steps: list[tuple[RouteRow, Ticket | None]]


@require_safe
@requires(Role.VIEWER)
def cards(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Show the cards of the orders named, or else of the lots that are about to begin."""
    plan, hours, number = forecast(), dispatch_hours(request), request.GET.get("lot")
    named = list(dict.fromkeys(name.replace("\0", "") for name in request.GET.getlist("order")))
    beginning = _beginning(plan, hours) if plan and not named else []
    references = named or list(dict.fromkeys(lot.order for lot in beginning))
    found = order_batches.find_all(references)
    shown = [
        _card(plan, lot, has_siblings=len(order.lots) > 1)
        for order in read_progress(PlantTimes(), [found[r] for r in references if r in found])
        for lot in order.lots
        if (number in (None, str(lot.lot.number)) if named else lot.history.key in beginning)
    ]
    context = {
        "cards": shown,
        "hours": None if named else hours,
        "unknown": [name for name in named if name not in found],
        "clock": plan.clock if plan else None,
    }
    return render(request, "floor/templates/cards.html", context)


def _beginning(plan: Plan, hours: float) -> list[LotKey]:
    """Return the lots whose first step begins within `hours`."""
    first: dict[LotKey, TimedStep] = {}
    for step in plan.steps:
        first.setdefault(step.key.lot_key, step)
    return [lot for lot, step in first.items() if step.state == "planned" and step.begins < hours]


def _card(plan: Plan | None, lot: LotProgress, *, has_siblings: bool) -> Card:
    tickets = tickets_ahead(plan, lot.history.key)
    rows = [(row, tickets.get(row.key)) for row in route_rows(lot.history)]
    return Card(lot, has_siblings, barcode_of(lot.order, lot.lot.number), rows)
