"""What an edit does to orders, lots, routes and the schedule.

Every way of editing reads it here: the same things are looked at before and after. A preview is
the edit itself, rolled back.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _

from planner.access import bulk, locking
from planner.models import Order, Pin, Product, Record, Shade, SharedRoute
from planner.orders import order_batches, remarks
from planner.orders.at_stake import at_stake
from planner.orders.remarks import Kind, Remark, Standing
from planner.orders.route_changes import changes_to
from planner.orders.schedule_timing import Timing
from planner.planning.job_builder import JobBuilder
from planner.planning.lot_counts import resized
from planner.planning.operation_builder import Unplannable
from planner.planning.progress import OrderProgress, read_progress
from planner.plans.routes import Route
from planner.plant.times import PlantTimes, shared_plant_times

MOST_SPELLED_OUT = 5
MOST_NAMED = 100
_work = attrgetter(
    *("product_id", "quantity", "shade_id", "own_steps", "release_at", "status", "hold_reason")
)


class Scope(NamedTuple):
    """What an edit may reach."""

    orders: Sequence[str] = ()
    products: QuerySet[Product] | None = None  # Given for an edit of master data.


@dataclass
class Consequences:
    remarks: list[Remark] = field(default_factory=list)
    is_stored: bool = True
    fingerprint: str = ""  # Of what it does to orders. Their times move on with the clock.

    @property
    def summary(self) -> list[str]:
        """The first few remarks of each kind, and the orders that the others are about."""
        by_kind = defaultdict(list)
        for remark in self.remarks:
            by_kind[remark.kind].append(remark)
        lines = []
        for alike in by_kind.values():
            most = MOST_SPELLED_OUT if alike[0].order else MOST_NAMED
            lines += [remark.text for remark in alike[:most]]
            if others := [remark.order for remark in alike[most:] if remark.order]:
                named = ", ".join(others[:MOST_NAMED] + ["…"] * (len(others) > MOST_NAMED))
                facts = {"count": len(others), "orders": named}
                lines.append(_("Likewise %(count)d more: %(orders)s") % facts)
        return lines


def of_orders(changes: Iterable[tuple[Order | None, Order]]) -> Scope:
    """Return the scope of many edits, each an order as it is stored and as it would be."""
    return Scope(
        [
            new.reference
            for old, new in changes
            if (old and _work(old) != _work(new)) or remarks.newly_starts_late(old, new)
        ]
    )


def of_record(record: Record | None) -> Scope:
    """Return the scope of an edit to master data. A new record has no orders yet."""
    if record is None or record._meta.model_name in ("holiday", "maintenance", "plant"):
        return Scope()
    if isinstance(record, Product):
        return of_plant(Q(product=record), Product.objects.filter(pk=record.pk))
    if isinstance(record, SharedRoute):
        products = Product.objects.filter(shared_route=record.pk)
        return of_plant(Q(product__shared_route=record), products)
    return of_plant(Q(shade=record) if isinstance(record, Shade) else Q(), Product.objects.none())


def of_plant(orders: Q | None = None, products: QuerySet[Product] | None = None) -> Scope:
    """Return the scope of any edit to master data, or of one that reaches only these."""
    found = Order.objects.open().filter(orders or Q()).values_list("reference", flat=True)
    return Scope(list(found), Product.objects.all() if products is None else products)


@contextmanager
def watched(scope: Scope, timing: Timing | None = None) -> Iterator[Consequences]:
    """Read the consequences of the block, which are there once it has ended.

    A copy of the plant has no schedule, so it needs a `timing` that has read the real one.
    """
    found = Consequences()
    watching = at_stake(scope.orders)
    routes, before = _read(watching, scope)
    timing = timing or Timing()
    if before and scope.products is not None:
        timing.read_before({})  # Afterwards, the master data of before is gone.
    yield found
    new_routes, after = _read(watching, scope)
    found.remarks += remarks.on_routes(routes, new_routes)
    for reference, standing in after.items():
        found.remarks += remarks.on_order(before.get(reference), standing)
    about = [(remark.kind.value, remark.order) for remark in found.remarks]
    found.fingerprint = hashlib.sha256(ascii(about).encode()).hexdigest()
    if scope.products is None and (edited := _with_other_work(before, after)):
        timing.read_before(edited)
    found.remarks += timing.remarks(master_data_changed=scope.products is not None)
    found.remarks.sort(key=lambda remark: list(Kind).index(remark.kind))
    if (unread := len(set(scope.orders)) - len(watching)) > 0:
        text = _("Orders that are due later and have not begun were not checked: %(count)d.")
        found.remarks.append(Remark(Kind.NOT_CHECKED, None, text % {"count": unread}))


@contextmanager
def tried(scope: Scope) -> Iterator[Consequences]:
    """Read the consequences of the block, and roll it back."""
    with locking.exclusive(preparing=True):
        with watched(scope) as found:
            yield found
        _roll_back(found)


@contextmanager
def asked_about(scope: Scope, confirmed: str | None) -> Iterator[Consequences]:
    """Roll the block back if orders would leave the schedule, unless just that was `confirmed`."""
    with locking.exclusive(), transaction.atomic():
        with watched(scope) as found:
            yield found
        drops_orders = any(remark.kind == Kind.UNPLANNABLE for remark in found.remarks)
        if drops_orders and confirmed != found.fingerprint:
            _roll_back(found)


def _with_other_work(
    before: dict[str, Standing], after: dict[str, Standing]
) -> dict[str, OrderProgress]:
    """Return the orders whose work has changed, as they were."""

    def work(progress: OrderProgress) -> object:
        lots = [(e.history.quantity, e.history.route, e.lot.available_at) for e in progress.lots]
        return _work(progress.order), lots

    return {
        name: old.progress
        for name, old in before.items()
        if name in after and work(old.progress) != work(after[name].progress)
    }


def _roll_back(found: Consequences) -> None:
    transaction.set_rollback(True)
    found.is_stored = False


def _read(references: Sequence[str], scope: Scope) -> tuple[dict[str, Route], dict[str, Standing]]:
    """Return the route of each product in the scope, and how each of these orders stands."""
    if not references and scope.products is None:
        return {}, {}
    plant_times = shared_plant_times() if scope.products is None else PlantTimes()
    products = () if scope.products is None else scope.products.values_list("code", "pk")
    routes = {code: plant_times.route(pk) for code, pk in products}
    stored = order_batches.find_all(references)
    orders = [stored[name] for name in references if name in stored]
    if not orders:
        return routes, {}
    progress = []
    pins: dict[int, int] = {}
    for batch in bulk.batches(orders):
        progress += read_progress(plant_times, batch)
        counts = Pin.objects.filter(order__in=batch).order_by().values_list("order")
        pins |= dict(counts.annotate(Count("pk")))
    builder = JobBuilder.for_trying(plant_times, progress)
    return routes, {
        each.order.reference: Standing(
            each,
            *_obstacle(builder, each),
            lots_behind={change.lot.lot.number for change in changes_to(each, plant_times)},
            pins=pins.get(each.order.pk, 0),
        )
        for each in progress
    }


def _obstacle(builder: JobBuilder, progress: OrderProgress) -> tuple[str, bool]:
    """Say why no plan could include the order, or else whether one would first have to split it."""
    if progress.order.status != Order.Status.OPEN or not _refusal(builder, progress):
        return "", False
    refusal = _refusal(builder, resized(progress, builder.lots_needed))
    return refusal, not refusal


def _refusal(builder: JobBuilder, progress: OrderProgress) -> str:
    try:
        builder.build(progress, progress.facts_on(builder.clock))
    except Unplannable as obstacle:
        return obstacle.notice.text
    return ""
