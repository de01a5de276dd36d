"""Keeping what names a step by its number on that step, as a route changes."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db.models import Q

from planner.access import change_log, pins
from planner.access.actors import Actor
from planner.models import Change, Order, Product, Record, SharedRoute
from planner.plans.routes import Renumbering, Route, match_steps
from planner.plant.times import PlantTimes


@contextmanager
def kept_through(actor: Actor, record: Record) -> Iterator[None]:
    """Renumber the pins and own times of the orders whose route the block changes."""
    orders = _orders_that_name_steps(record)
    before = _routes(orders)
    yield
    after = _routes(orders)
    for order in (order for order in orders if before[order.product_id] != after[order.product_id]):
        renumbering = match_steps(before[order.product_id], after[order.product_id])
        # A lot with a route of its own keeps its numbers.
        following = list(order.lots.filter(route="").values_list("number", flat=True))
        pins.renumber(actor, order.pins.filter(lot__in=following), renumbering)
        if len(following) == order.lots.count():
            _renumber_own_steps(actor, order, renumbering)


def _renumber_own_steps(actor: Actor, order: Order, renumbering: Renumbering) -> None:
    """Renumber an order's own steps. One that is gone stays, unless another takes its number."""
    stored = Order.objects.get(pk=order.pk)
    order.refresh_from_db()
    order.own_steps = [
        own | {"step": renumbering.get(own["step"], own["step"])}
        for own in stored.own_steps
        if own["step"] in renumbering or own["step"] not in renumbering.values()
    ]
    if fields := change_log.changed_fields(stored, order):
        change_log.stamp(actor, [(order, stored)])
        order.save()
        change_log.record(actor, Change.Action.EDITED, order, fields)


def _routes(orders: list[Order]) -> dict[int, Route]:
    if not orders:
        return {}
    plant_times = PlantTimes()
    return {order.product_id: plant_times.route(order.product_id) for order in orders}


def _orders_that_name_steps(record: Record) -> list[Order]:
    if not (record.pk and isinstance(record, Product | SharedRoute)):
        return []
    follows = Q(product=record) if isinstance(record, Product) else Q(product__shared_route=record)
    found = Order.objects.filter(follows, Q(pins__isnull=False) | ~Q(own_steps=[]))
    return list(found.filter(status=Order.Status.OPEN).distinct())
