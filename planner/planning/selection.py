"""The part of a plan that some filters find. Pages, the API and exports share it, and so agree."""

from dataclasses import dataclass
from math import inf

from planner.models import Order
from planner.models.search import matches
from planner.planning.unplanned import Unplanned, explained, lacking_from
from planner.plans.plan import Outcome, Plan, TimedStep


@dataclass(frozen=True)
class Selection:
    search: str = ""  # Words of an order's number, customer, product or shade.
    machine: str | None = None
    work_center: str | None = None
    hours: float = inf  # Within which a step begins.

    def machines(self, plan: Plan) -> list[str]:
        return [
            code
            for code, facts in plan.machines.items()
            if self.machine in (None, code) and self.work_center in (None, *facts.work_centers)
        ]

    def steps(self, plan: Plan) -> list[TimedStep]:
        machines, orders = set(self.machines(plan)), self._orders(plan)
        return [
            step
            for step in plan.steps
            if step.machine in machines and step.begins < self.hours and step.order in orders
        ]

    def loads(self, plan: Plan) -> dict[str, list[list[TimedStep]]]:
        """Return each machine's queue. A load is whole if the search finds any of its lots."""
        orders = self._orders(plan)
        return {
            code: [
                load
                for load in plan.loads(code)
                if load[0].begins < self.hours and any(step.order in orders for step in load)
            ]
            for code in self.machines(plan)
        }

    def outcomes(self, plan: Plan) -> list[Outcome]:
        """Return the planned orders, the most at risk first."""
        by_steps = self.machine or self.work_center or self.hours < inf
        orders = {step.order for step in self.steps(plan)} if by_steps else self._orders(plan)
        return [outcome for outcome in plan.by_risk() if outcome.order in orders]

    def lacking_from(self, plan: Plan | None) -> list[Order]:
        """Return the open orders with no dates. They have no steps, so only the search applies."""
        return [
            o
            for o in lacking_from(plan)
            if self._finds(o.reference, o.customer, o.product.code, o.product.name, o.shade or "")
        ]

    def unplanned(self, plan: Plan | None) -> list[Unplanned]:
        return explained(plan, self.lacking_from(plan))

    def _orders(self, plan: Plan) -> set[str]:
        return {
            o.reference
            for o in plan.orders.values()
            if self._finds(o.reference, o.customer, o.product, o.product_name, o.shade)
        }

    def _finds(self, *names: object) -> bool:
        return not self.search or matches(self.search.split(), map(str, names))


EVERYTHING = Selection()
