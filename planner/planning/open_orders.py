"""The progress of many orders, of which only those that have begun or changed are read again."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from django.db.models import QuerySet

from planner.models import Lot, Order, Report
from planner.planning.caching import Cached
from planner.planning.catalog import Catalog, shared_catalog
from planner.planning.master_data import MasterData
from planner.planning.progress import OrderProgress, read_progress

# With the time, because the version of a change that is rolled back comes again.
ORDER_STAMP = "version", "updated_at"
LOT_STAMP = [field.attname for field in Lot._meta.fields]  # Lots have no version.
MOST_IDS_LISTED = 500


class _Stamp(NamedTuple):
    order: tuple[Hashable, ...]
    lots: list[tuple[Hashable, ...]]


class OpenOrders(NamedTuple):
    catalog: Catalog
    progress: list[OrderProgress]


def read_open_orders() -> OpenOrders:
    catalog, orders = shared_catalog(), Order.objects.filter(status=Order.Status.OPEN)
    return OpenOrders(catalog, progress_of_all(catalog, orders))


shared_open_orders = Cached(read_open_orders)  # The forecast and its warnings both need them.


def progress_of_all(catalog: Catalog, orders: QuerySet[Order]) -> list[OrderProgress]:
    """Return what is shared along with the master data, and so is only to read."""
    known, stamps = _not_begun(catalog.master), _stamps(orders)
    reports = Report.objects.in_force().filter(order__in=orders.order_by()).order_by()
    begun = set(reports.values_list("order_id", flat=True))
    found = {}
    for pk, stamp in stamps.items():
        if pk not in begun and (earlier := known.get(pk)) and earlier[0] == stamp:
            found[pk] = earlier[1]
    changed = with_master_data([pk for pk in stamps if pk not in found], catalog.master)
    query = orders if len(changed) > MOST_IDS_LISTED else None
    for progress in read_progress(catalog, changed, query):
        found[progress.order.pk] = progress
        if not progress.has_begun:
            known[progress.order.pk] = _stamp_of(progress), progress
    return [found[pk] for pk in stamps if pk in found]


@lru_cache(maxsize=2)
def _not_begun(_master: MasterData) -> dict[int, tuple[_Stamp, OrderProgress]]:
    return {}


def _stamps(orders: QuerySet[Order]) -> dict[int, _Stamp]:
    lots = defaultdict(list)
    for row in Lot.objects.filter(order__in=orders.order_by()).values_list(*LOT_STAMP):
        lots[row[LOT_STAMP.index("order_id")]].append(row)
    return {row[0]: _Stamp(row[1:], lots[row[0]]) for row in orders.values_list("pk", *ORDER_STAMP)}


def _stamp_of(progress: OrderProgress) -> _Stamp:
    lots = [attrgetter(*LOT_STAMP)(each.lot) for each in progress.lots if each.lot.pk]
    return _Stamp(attrgetter(*ORDER_STAMP)(progress.order), lots)


def with_master_data(ids: Sequence[int], master: MasterData) -> list[Order]:
    """Read orders, faster than by a join. One newer than the master data fetches its own."""
    found = Order.objects.order_by().in_bulk(ids)
    orders = [found[pk] for pk in ids if pk in found]
    for order in orders:
        if product := master.products_by_id.get(order.product_id):
            order.product = product
        if shade := master.shades_by_id.get(order.shade_id):
            order.shade = shade
    return orders
