"""What an operation needs for the rules of loads: its size, its company, its soil and its costs."""

from collections.abc import Sequence
from typing import Any

from planner.models import Machine, Order
from planner.planning.catalog import Catalog, Member, family_of, mass_of
from planner.planning.cleaning import soil_of_load
from planner.planning.costs import Costs
from planner.plans.routes import StepSpec


def load_terms(
    catalog: Catalog, costs: Costs, lot: Member, machines: Sequence[Machine], pinned_load: str
) -> dict[str, Any]:
    """Return the fields of `Operation` that differ from their defaults on these machines."""
    order, step, quantity = lot
    terms: dict[str, Any] = {}
    if cleaned := [machine for machine in machines if machine.needs_cleaning]:
        soil = catalog.shades.soil(family_of(order, step))
        terms["soil"] = max(soil_of_load(machine, soil) for machine in cleaned)
    if not any(machine.max_load_kg for machine in machines):
        return terms
    kg = mass_of(order.product, quantity) or 0.0
    if kg and any(machine.may_share or machine.min_load_kg for machine in machines):
        terms["size"] = kg
    if kg and any(machine.may_share for machine in machines):
        terms["batch"] = pinned_load or _batch(lot)
    # A load pays its dearest member's cost once, so pinned lots that part pay this again.
    pin = costs.forbidden if pinned_load else 0.0
    terms["costs"] = {m.code: cost for m in machines if (cost := costs.of_loads(m, kg) + pin)}
    return terms


def _batch(lot: Member) -> str:
    """Lots may share if they have one fabric, shade and recipe, and are at the same step."""
    order, step, _quantity = lot
    shade = order.shade.code if order.shade else ""
    recipe = [f"{step.times.fixed.likely:g} h"] if step.same_on_all else []
    return "//".join((order.product.fabric or f"/{order.product.code}", shade, step.name, *recipe))


def tie_of(catalog: Catalog, order: Order, step: StepSpec) -> str:
    """Return what ties an order's lots to one machine at a step that dyes in loads, or blank."""
    in_loads = any(times.machine.max_load_kg for times in catalog.machine_times(step))
    return f"{order.reference}//{step.name}" if in_loads and not step.changeover_class else ""
