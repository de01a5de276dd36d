"""Which orders have less in their lots than was ordered."""

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum

from planner.models import Lot, Order, Report
from planner.planning.progress import read_progress
from planner.plans.history import ROUNDING
from planner.plant.times import shared_plant_times


def shortfalls(orders: QuerySet[Order]) -> dict[str, float]:
    """Return what the short ones among the orders lack, by reference."""
    suspects = _possibly_short(orders.exclude(status=Order.Status.CANCELLED))
    found = list(suspects)
    progress = read_progress(shared_plant_times(), found, suspects) if found else []
    return {each.order.reference: each.shortfall for each in progress if each.shortfall}


def _possibly_short(orders: QuerySet[Order]) -> QuerySet[Order]:
    """Narrow the orders to those that may have lost something, which spares replaying all."""
    reports = Report.objects.in_force().filter(order__in=orders.order_by())
    losses = reports.filter(Q(scrap__gt=0) | Q(good__isnull=False) & ~Q(good=F("quantity")))
    lots = Lot.objects.filter(order=OuterRef("pk")).order_by().values("order")
    put_in = Subquery(lots.annotate(total=Sum("quantity")).values("total"))
    resized_since = reports.filter(good__lt=F("order__quantity"))
    return orders.filter(
        Q(pk__in=(losses | resized_since).values("order")) | Q(quantity__gt=put_in + ROUNDING)
    )
