"""Refusing own times and machines that an order's route or the plant does not have."""

from collections import defaultdict
from collections.abc import Sequence

from django.core.exceptions import ValidationError

from planner.actions import bulk
from planner.models import Lot, Order
from planner.planning.catalog import Catalog
from planner.planning.own_steps import MachineCodes, faults_in, from_stored
from planner.plans.routes import OwnStep, StepSpec, decode_route


def own_step_faults(changes: Sequence[tuple[Order | None, Order]]) -> dict[str, ValidationError]:
    """Return the faults by reference. Each pair is an order as stored, and as it would be."""
    entered = [(new, steps) for old, new in changes if (steps := _entered(old, new))]
    if not entered:
        return {}
    catalog = Catalog()
    codes = MachineCodes(catalog)
    of_lots = _steps_of_lots([new.pk for old, new in changes if _keeps_product(old, new)])
    faults = {}
    for order, steps in entered:
        route = [*of_lots[order.pk], *catalog.route(order.product_id)]
        if found := [fault for own in steps for fault in faults_in(own, route, codes)]:
            faults[order.reference] = ValidationError({"own_steps": found})
    return faults


def _keeps_product(old: Order | None, new: Order) -> bool:
    return old is not None and old.product_id == new.product_id


def _entered(old: Order | None, new: Order) -> list[OwnStep]:
    """What was sound when it was stored must not stand in the way of other changes."""
    kept = old.own_steps if old and _keeps_product(old, new) else []
    fresh = [own for own in new.own_steps if own not in kept]
    return from_stored(fresh) if fresh else []


def _steps_of_lots(order_ids: Sequence[int]) -> defaultdict[int, list[StepSpec]]:
    steps: defaultdict[int, list[StepSpec]] = defaultdict(list)
    routes = Lot.objects.exclude(route="").values_list("order", "route")
    for batch in bulk.batches(order_ids):
        for order_id, route in routes.filter(order__in=batch):
            steps[order_id] += decode_route(route)
    return steps
