"""How many equal lots an order that has not begun should go in."""

from bisect import bisect_left
from collections.abc import Callable
from math import isclose

from planner import limits
from planner.models import Lot, Order
from planner.planning.operation_builder import OperationBuilder
from planner.planning.progress import LotProgress, OrderProgress
from planner.plans.history import ROUNDING, LotHistory
from planner.plans.keys import LotKey
from planner.plans.plan import load_count
from planner.plans.routes import Route, StepSpec
from planner.plant.times import Member, mass_of


def lots_for_product(order: Order) -> int:
    """Return the fewest lots that keep to the product's largest."""
    largest = order.product.max_lot
    return _lots_of_at_most(order.quantity, largest) if largest else 1


def equal_lots(order: Order, count: int, route: str = "") -> list[Lot]:
    """Return unsaved lots."""
    share = order.quantity / count
    return [
        Lot(order=order, number=number, quantity=share, route=route, is_automatic=count > 1)
        for number in range(1, count + 1)
    ]


def may_resize(progress: OrderProgress) -> bool:
    """Whether the order's lots are Tenter's to change: not begun, and not made by people.

    They must also hold just what is ordered, or dividing it afresh would add or lose some.
    """
    lots = [each.lot for each in progress.lots]
    by_hand = len(lots) > 1 and not all(lot.is_automatic for lot in lots)
    if not isclose(progress.quantity, progress.order.quantity, abs_tol=ROUNDING):
        return False
    return not (by_hand or progress.has_begun or len({lot.route for lot in lots}) > 1)


def resized(progress: OrderProgress, lots_needed: Callable[[Order, Route], int]) -> OrderProgress:
    """Return the order in the lots that it needs, unless people have made its lots."""
    order, lots = progress.order, progress.lots
    if not may_resize(progress):
        return progress
    route = lots[0].history.route
    count = lots_needed(order, route)
    if count == len(lots):
        return progress
    return OrderProgress(
        order,
        [
            LotProgress(
                order, lot, LotHistory(LotKey(order.reference, lot.number), route, lot.quantity)
            )
            for lot in equal_lots(order, count, lots[0].lot.route)
        ],
    )


def lots_that_fit(order: Order, route: Route, operations: OperationBuilder) -> int:
    plant_times, fewest = operations.plant_times, lots_for_product(order)
    steps = [plant_times.step_for(order, step) for step in route if not step.skipped]
    count = fewest
    for step in steps:
        if operations.can_do(Member(order, step, order.quantity / count)):
            continue
        # A lot of several loads would leave the last part-empty, so start from one load a lot.
        limits_kg = [times.machine.max_load_kg for times in plant_times.machine_times(step)]
        kg = mass_of(order.product, order.quantity)
        if kg and limits_kg and all(limits_kg):
            count = max(count, _lots_of_at_most(kg, max(filter(None, limits_kg))))

        def fits(lots: int, step: StepSpec = step) -> bool:
            return operations.can_do(Member(order, step, order.quantity / lots))

        count = bisect_left(range(limits.MAX_LOTS + 1), True, lo=count, key=fits)
        if count > limits.MAX_LOTS:  # No split helps, so the order is named as it is.
            return fewest
    return count


def _lots_of_at_most(quantity: float, largest: float) -> int:
    return min(limits.MAX_LOTS, load_count(quantity, largest))
