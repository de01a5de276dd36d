"""Reading the consequences of an import on a copy of the plant."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db.models import Max

from planner.models import Order, Report
from planner.orders import consequences
from planner.orders.consequences import Consequences, Scope
from planner.orders.schedule_timing import Timing
from planner.spreadsheets.scratch import scratch_copy, whole_orders


@contextmanager
def watched_on_copy(scope: Scope, references: Iterable[str]) -> Iterator[Consequences]:
    """Copy these orders and what the schedule depends on, and watch the block there."""
    timing, copied = Timing(), set(references)
    if timing.published:
        copied.update(Order.objects.open().values_list("reference", flat=True))
        work = Report.objects.filter(order__isnull=False, machine__isnull=False, undone_at=None)
        last_loads = work.order_by().values("machine").annotate(last=Max("pk")).values("last")
        copied.update(work.filter(pk__in=last_loads).values_list("order__reference", flat=True))
    outages = Report.objects.filter(order=None)
    with (
        scratch_copy(*whole_orders(list(copied)), outages),
        consequences.watched(scope, timing) as found,
    ):
        yield found
