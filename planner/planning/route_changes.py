"""Which started lots a product's route has left behind."""

from typing import NamedTuple

from planner.models import Order, Product
from planner.planning.catalog import Catalog
from planner.planning.progress import LotProgress, read_progress
from planner.plans.routes import Renumbering, Route, StepSpec, brought_along


class RouteChange(NamedTuple):
    """What bringing one lot along would do."""

    lot: LotProgress
    route: Route
    renumbering: Renumbering

    @property
    def steps_now(self) -> list[StepSpec]:
        return self.lot.history.steps_ahead

    @property
    def steps_then(self) -> list[StepSpec]:
        next_number = self.lot.history.next_number
        return [step for step in self.route if step.number >= next_number and not step.skipped]


def lots_behind(product: Product | None = None) -> list[RouteChange]:
    """List the open lots, of one product or all, whose steps ahead differ from their product's."""
    catalog = Catalog()
    started = Order.objects.filter(status=Order.Status.OPEN, lots__route__gt="").distinct()
    started = started.filter(product=product) if product else started
    changes = []
    for order in read_progress(catalog, list(started.select_related("product")), started):
        route = catalog.route(order.order.product_id)
        for lot in order.lots:
            history = lot.history
            if route and history.route != route and not history.is_finished and history.quantity:
                changes.append(
                    RouteChange(lot, *brought_along(history.route, history.next_number, route))
                )
    return [change for change in changes if change.steps_now != change.steps_then]
