"""Finding orders. The list and its export share this."""

from typing import Any

from django.db.models import Q, QuerySet

from planner.api.paging import PageQuery
from planner.models import Order
from planner.orders.shortfalls import shortfalls


def narrowed(orders: QuerySet[Order], query: dict[str, Any]) -> QuerySet[Order]:
    """Apply the filters that are no plain lookups, and take them out of the query."""
    if (on_hold := query.pop("on_hold", None)) is not None:
        orders = orders.exclude(hold_reason="") if on_hold else orders.filter(hold_reason="")
    if (short := query.pop("short", None)) is not None:
        lookups = {name: value for name, value in query.items() if name not in PageQuery().fields}
        are_short = Q(reference__in=shortfalls(orders.filter(**lookups)))
        orders = orders.filter(are_short if short else ~are_short)
    return orders
