"""Which started lots a product's route has left behind."""

from typing import NamedTuple

from planner.models import Order, Product
from planner.planning.progress import LotProgress, OrderProgress, read_progress
from planner.plans.routes import Renumbering, Route, StepSpec, brought_along
from planner.plant.times import PlantTimes


class RouteChange(NamedTuple):
    """What bringing one lot along would do."""

    lot: LotProgress
    route: Route
    renumbering: Renumbering
    has_siblings: bool  # Its order has other lots.

    @property
    def steps_now(self) -> list[StepSpec]:
        return self.lot.history.steps_ahead

    @property
    def steps_then(self) -> list[StepSpec]:
        next_number = self.lot.history.next_number
        return [step for step in self.route if step.number >= next_number and not step.skipped]

    @property
    def matters(self) -> bool:
        """Whether the steps ahead differ, or what follows the step that the lot began last."""
        now, then = (
            [step for step in route if step.number < self.lot.history.next_number][-1:]
            for route in (self.lot.history.route, self.route)
        )
        return self.steps_now != self.steps_then or now != then

    @property
    def keeps_steps(self) -> bool:
        """Whether only the steps' times, machines or settings differ."""
        return [step.title for step in self.steps_now] == [step.title for step in self.steps_then]


def lots_behind(product: Product | None = None) -> list[RouteChange]:
    """List the open lots, of one product or all, whose steps ahead differ from their product's."""
    started = Order.objects.filter(status=Order.Status.OPEN, lots__route__gt="").distinct()
    started = started.filter(product=product) if product else started
    orders = list(started.select_related("product"))
    if not orders:
        return []
    plant_times = PlantTimes()
    progress = read_progress(plant_times, orders, started)
    return [change for order in progress for change in changes_to(order, plant_times)]


def changes_to(order: OrderProgress, plant_times: PlantTimes) -> list[RouteChange]:
    """List the same for one open order."""
    route, changes = plant_times.route(order.order.product_id), []
    for lot in order.lots:
        history = lot.history
        if route and history.route != route and not history.is_finished and history.quantity:
            brought = brought_along(history.route, history.next_number, route)
            changes.append(RouteChange(lot, *brought, has_siblings=len(order.lots) > 1))
    return [change for change in changes if change.matters]
