"""The plant's costs, which planners give in hours late, as the engine's."""

from collections.abc import Iterable, Sequence
from typing import Any

from planner.models import Machine, Order
from planner.plans.plan import load_count
from planner.plans.routes import StepSpec
from planner.plant.changeovers import Entry
from planner.plant.cleaning import soil_of_load
from planner.plant.times import Member, PlantTimes, family_of, mass_of
from scheduling import Weights

FORBIDDEN_HOURS_LATE = 1000  # Of the most important order: dearer than any delay, but finite.
HOURS_TO_A_BROKEN_WAIT = 5


class Costs:
    """The prices of loads, changeovers and broken rules, in the units of the penalty."""

    def __init__(self, plant_times: PlantTimes, importances: Iterable[float]) -> None:
        plant = plant_times.plant
        hour = plant.tardiness_weight or 1.0
        self._plant = plant
        self._load = hour * plant.load_cost / 100
        self.changeover_hour = hour * plant.changeover_cost
        self.broken_rule = hour * plant.broken_rule_cost
        self.forbidden = (
            max(hour, self.changeover_hour) * FORBIDDEN_HOURS_LATE * max([1.0, *importances])
        )

    def of_loads(self, machine: Machine, kg: float) -> float:
        """Return what it costs to run so many kg. A load costs the same whether full or not."""
        limit = machine.max_load_kg
        return self._load * limit * load_count(kg, limit) if limit else 0.0

    def of_changeover(self, entry: Entry) -> float:
        return self.forbidden if entry.forbidden else self.changeover_hour * entry.hours.likely

    def weights(self) -> Weights:
        return Weights(
            self._plant.tardiness_weight,
            self._plant.earliness_weight,
            underfill=self.broken_rule,
            overwait=self.broken_rule / HOURS_TO_A_BROKEN_WAIT,
            scatter=self.broken_rule,
        )


def load_terms(
    plant_times: PlantTimes,
    costs: Costs,
    lot: Member,
    machines: Sequence[Machine],
    pinned_load: str,
) -> dict[str, Any]:
    """Return the fields of `Operation` that differ from their defaults on these machines."""
    order, step, quantity = lot
    terms: dict[str, Any] = {}
    if cleaned := [machine for machine in machines if machine.needs_cleaning]:
        soil = plant_times.shades.soil(family_of(order, step))
        terms["soil"] = max(soil_of_load(machine, soil) for machine in cleaned)
    if not any(machine.max_load_kg for machine in machines):
        return terms
    kg = mass_of(order.product, quantity) or 0.0
    if kg and any(machine.may_share or machine.min_load_kg for machine in machines):
        terms["size"] = kg
    if kg and any(machine.may_share for machine in machines):
        terms["batch"] = pinned_load or batch_of(lot)
    # A load pays its dearest member's cost once, so pinned lots that part pay this again.
    pin = costs.forbidden if pinned_load else 0.0
    terms["costs"] = {m.code: cost for m in machines if (cost := costs.of_loads(m, kg) + pin)}
    return terms


def batch_of(lot: Member) -> str:
    """Name the batch that a lot may share loads with: one fabric, shade, recipe and step."""
    order, step, _quantity = lot
    shade = order.shade.code if order.shade else ""
    recipe = [f"{step.times.fixed.likely:g} h"] if step.same_on_all else []
    return "//".join((order.product.fabric or f"/{order.product.code}", shade, step.name, *recipe))


def tie_of(plant_times: PlantTimes, order: Order, step: StepSpec) -> str:
    """Return what ties an order's lots to one machine at a step that dyes in loads, or blank."""
    in_loads = any(times.machine.max_load_kg for times in plant_times.machine_times(step))
    return f"{order.reference}//{step.name}" if in_loads and not step.changeover_class else ""
