"""The open orders that a plan gives no dates, and why. With its outcomes, they are all there is."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Literal, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from planner.models import Order
from planner.planning.progress import read_progress, with_master_data
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.notices import Notice
from planner.plans.plan import Plan
from planner.plant.records import shared_master_data
from planner.plant.times import shared_plant_times

NEAR = timedelta(days=7)
Kind = Literal["on_hold", "unplannable", "not_planned_yet"]


class Unplanned(NamedTuple):
    order: Order
    obstacle: Notice | None  # What a new plan would leave it out for.

    @property
    def kind(self) -> Kind:
        if self.order.hold_reason:
            return "on_hold"
        return "unplannable" if self.obstacle else "not_planned_yet"

    @property
    def reason(self) -> str:
        if self.order.hold_reason:
            return _("It is on hold: %(reason)s") % {"reason": self.order.hold_reason}
        return self.obstacle.text if self.obstacle else _("Not planned yet")

    @property
    def is_overdue(self) -> bool:
        return self.order.due_until < timezone.now()

    @property
    def at_risk(self) -> bool:
        return is_due_soon(self.order)


def is_due_soon(order: Order) -> bool:
    """Say whether the due date is past or near, which puts an order with no dates at risk."""
    return order.due_until < timezone.now() + NEAR


def lacking_from(plan: Plan | None) -> list[Order]:
    """Return the open orders that the plan has no outcome for, the earliest due first."""
    planned = plan.outcomes if plan else {}
    listed = Order.objects.open().values_list("pk", "reference")
    ids = [pk for pk, reference in listed if reference not in planned]
    return with_master_data(Order.objects.filter(pk__in=ids), shared_master_data()) if ids else []


def explained(plan: Plan | None, orders: Sequence[Order]) -> list[Unplanned]:
    """Say why the plan lacks each of these. That takes time, so pages ask only for their rows."""
    # Orders compete for extra hours, so only the whole plan shows who gets none.
    notices = [each for each in (plan.notices if plan else ()) if each.kind == "no_extra_hours"]
    if tried := [order for order in orders if not order.hold_reason]:
        notices += _notices_on(tried)
    obstacles = {notice.order: notice for notice in notices if notice.blocking}
    return [Unplanned(order, obstacles.get(order.reference)) for order in orders]


def _notices_on(orders: Sequence[Order]) -> Sequence[Notice]:
    """Try the orders as Plan would, in the lots that they need."""
    plant_times = shared_plant_times()
    progress = read_progress(plant_times, orders)
    snapshot = build_snapshot(orders=progress, plant_times=plant_times, split=True, priced=False)
    return snapshot.metadata.notices
