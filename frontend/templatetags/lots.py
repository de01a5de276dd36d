"""How pages name a lot and its steps. An order of one lot shows no lot at all."""

from typing import Any

from django import template

from frontend.floor.tags import lot_name
from planner.models import Product
from planner.orders.route_changes import lots_behind
from planner.plans.plan import Plan, TimedStep

register = template.Library()


@register.filter
def step_id(step: TimedStep) -> str:
    """Name a step within its order, for links and forms: 20, or 20.2 in the second lot."""
    return str(step.number) if step.lot == 1 else f"{step.number}.{step.lot}"


@register.filter
def lot_in(step: TimedStep, plan: Plan) -> str:
    """Return the step's order number, with the lot if the order has several."""
    return lot_name(step.order, step.lot, plan.orders[step.order].lots > 1)


@register.inclusion_tag("orders/templates/lots_behind.html")
def older_routes(product: Product | None = None) -> dict[str, Any]:
    """Say how many started lots, of one product or all, keep an older route."""
    return {"count": len(lots_behind(product)), "product": product}
