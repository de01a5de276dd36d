"""Which orders may be late, and why."""

from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from frontend.access.guards import requires
from frontend.forms.submission import search_words
from frontend.planning.drawings import Completion, completion_drawing
from frontend.planning.schedule import overview
from frontend.planning.shown import Shown, shown_by
from planner.access.actors import Actor
from planner.models import Order, Role
from planner.orders import order_batches
from planner.planning.selection import Selection
from planner.planning.unplanned import explained
from planner.plans.explanation import explain, machine_loads, main_cause
from planner.plans.plan import OrderFacts, Outcome, Plan
from planner.plant_now import plant_now

ORDERS_A_PAGE = 50
UNPLANNED_A_PAGE = 20
PARTS = {
    "release": _("Waiting for its release"),
    "queue": _("Queuing behind other orders"),
    "load": _("Waiting for another lot of its load"),
    "held": _("Held back on purpose"),
    "changeover": _("Changeovers"),
    "downtime": _("Downtime: shifts, maintenance and breakdowns"),
    "processing": _("Processing"),
    "rest": _("Resting between steps"),
}


class RiskRow(NamedTuple):
    order: OrderFacts
    outcome: Outcome
    drawing: Completion

    @classmethod
    def of(cls, plan: Plan, outcome: Outcome) -> "RiskRow":
        order = plan.orders[outcome.order]
        return cls(order, outcome, completion_drawing(outcome.completion, order.window))


@require_safe
@requires(Role.VIEWER)
def dashboard(request: HttpRequest, actor: Actor) -> HttpResponse:
    shown = shown_by(request)
    plan, selection = shown.plan if shown else None, Selection(" ".join(search_words(request)))
    lacking = Paginator(selection.lacking_from(plan), UNPLANNED_A_PAGE)
    unplanned = lacking.get_page(request.GET.get("unplanned"))
    context = overview(shown) | {
        "search": selection.search,
        "export_query": _export_query(shown, selection.search),
        "unplanned_page": unplanned,
        "unplanned": explained(plan, list(unplanned)),
    }
    if shown and plan:
        page = Paginator(selection.outcomes(plan), ORDERS_A_PAGE).get_page(request.GET.get("page"))
        context |= {
            "clock": plan.clock,
            "lacks_reports": shown.live and plant_now(wait=False).overdue_reports,
            "page": page,
            "rows": [RiskRow.of(plan, outcome) for outcome in page],
            "loads": machine_loads(plan),
        }
    return render(request, "planning/templates/risk.html", context)


@require_safe
@requires(Role.VIEWER)
def order_risk(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    shown = shown_by(request)
    context: dict[str, Any] = {"shown": shown, "reference": reference}
    if shown and reference in shown.plan.outcomes:
        context |= _explanation(shown.plan, reference)
    elif reference.isprintable() and (order := order_batches.find_all([reference]).get(reference)):
        context["order"] = order
        if order.status == Order.Status.OPEN:
            [context["unplanned"]] = explained(shown.plan if shown else None, [order])
    else:
        raise Http404
    return render(request, "planning/templates/order_risk.html", context)


def _export_query(shown: Shown | None, search: str) -> str:
    asked = {"run": shown and not shown.live and shown.run.pk, "q": search}
    query = urlencode({name: value for name, value in asked.items() if value})
    return query and f"?{query}"


def _explanation(plan: Plan, reference: str) -> dict[str, Any]:
    explanation = explain(plan, reference)
    parts = [(label, getattr(explanation, part)) for part, label in PARTS.items()]
    return {
        "clock": plan.clock,
        "row": RiskRow.of(plan, plan.outcomes[reference]),
        "steps": plan.steps_of(reference),
        "last_lot": plan.last_lot(reference).lot,
        "parts": parts,
        "total": sum(hours for _label, hours in parts),
        "waits": explanation.waits,
        "cause": main_cause(plan, reference),
    }
