"""Orders with their products and shades. Few change between two snapshots, so few are read."""

from functools import lru_cache
from operator import attrgetter

from django.db.models import QuerySet

from planner.models import Order
from planner.planning.master_data import MasterData

# With the time, because the version of a change that is rolled back comes again.
STAMP = "version", "updated_at"
_stamp = attrgetter(*STAMP)


def read_orders(orders: QuerySet[Order], master: MasterData) -> list[Order]:
    """Return records that are shared along with the master data, and so only to read."""
    known = _known_orders(master)
    stamps = {pk: (version, at) for pk, version, at in orders.values_list("pk", *STAMP)}
    found = {pk: order for pk in stamps if (order := known.get(pk))}
    changed = [pk for pk, stamp in stamps.items() if pk not in found or _stamp(found[pk]) != stamp]
    for pk, order in Order.objects.order_by().in_bulk(changed).items():
        # One that is newer than the master data fetches its own.
        if product := master.products_by_id.get(order.product_id):
            order.product = product
        if shade := master.shades_by_id.get(order.shade_id):
            order.shade = shade
        found[pk] = known[pk] = order
    return [found[pk] for pk in stamps if pk in found]


@lru_cache(maxsize=2)
def _known_orders(_master: MasterData) -> dict[int, Order]:
    return {}
