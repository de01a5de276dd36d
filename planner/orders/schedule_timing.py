"""Timing the published schedule on both sides of an edit."""

from collections.abc import Sequence
from functools import cached_property

from django.utils.translation import gettext as _

from planner.models import Order, Publication
from planner.orders import schedule_remarks
from planner.orders.remarks import Kind, Remark
from planner.planning.forecast import carried_over, published_plan
from planner.planning.progress import OrderProgress, progress_of_all
from planner.plans.clock import Clock
from planner.plans.plan import Plan
from planner.plant.times import PlantTimes, shared_plant_times

MOST_TIMED = 400  # Open orders. Timing more twice would keep other writers waiting.


class Timing:
    """The published schedule before and after an edit, at one moment and without its odds."""

    def __init__(self) -> None:
        self.now = Clock.starting_now("UTC").origin
        self.before: Plan | None = None
        self.is_asked = False

    @cached_property
    def is_too_large(self) -> bool:
        return bool(Publication.current()) and Order.objects.open().count() > MOST_TIMED

    @cached_property
    def published(self) -> Plan | None:
        """The plan to time, unless there is none or it would take too long."""
        return None if self.is_too_large else published_plan()

    def read_before(self, edited: dict[str, OrderProgress]) -> None:
        """Time the schedule, with the orders that are `edited` already as they were."""
        self.is_asked = True
        if not self.published or (edited and edited.keys().isdisjoint(self.published.outcomes)):
            return
        self.plant_times = shared_plant_times() if edited else PlantTimes()
        self.orders = progress_of_all(self.plant_times, Order.objects.open())
        then = {each.order.reference: each for each in self.orders} | edited
        self.before = self._timed([e for e in then.values() if e.order.status == Order.Status.OPEN])

    def remarks(self, master_data_changed: bool) -> list[Remark]:
        if self.is_asked and self.is_too_large:
            text = _("With so many open orders, the schedule was not checked. Look at Risk.")
            return [Remark(Kind.NOT_CHECKED, None, text)]
        if self.before is None:
            return []
        in_service = {code for code, each in self.plant_times.machines.items() if not each.retired}
        if master_data_changed:
            self.plant_times = PlantTimes()
            self.orders = progress_of_all(self.plant_times, Order.objects.open())
        after = self._timed(self.orders)
        retired = {code for code, each in self.plant_times.machines.items() if each.retired}
        return [
            *schedule_remarks.on_schedule(self.before, after),
            *schedule_remarks.on_retired(after, retired & in_service),
        ]

    def _timed(self, orders: Sequence[OrderProgress]) -> Plan:
        assert self.published
        snapshot, schedule = carried_over(
            self.published, self.plant_times, orders, self.now, priced=False
        )
        return snapshot.plan(schedule, simulated=False)
