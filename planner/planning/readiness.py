"""What stands between the plant and a schedule."""

from collections.abc import Iterator

from django.db.models import Count, Q
from django.utils import timezone

from planner.models import Calendar, DatedHours, Machine, Order, Product, WorkCenter
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.notices import Notice


def check() -> list[Notice]:
    """List what is missing or odd, blocking items first. Each names where to mend it."""
    notices = [
        *_missing(),
        *_unfinished(),
        *build_snapshot(split=True, priced=False).metadata.notices,
    ]
    return sorted((notice for notice in notices if notice.fix), key=lambda n: not n.blocking)


def _missing() -> Iterator[Notice]:
    needs = {
        "no_work_centers": ("workcenter", WorkCenter.objects.all()),
        "no_machines": ("machine", Machine.objects.filter(retired=False)),
        "no_products": ("product", Product.objects.all()),
        "no_orders": ("order", Order.objects.open()),
    }
    for kind, (model, records) in needs.items():
        if not records.exists():
            yield Notice(kind, blocking=True, fix=(model, ""))


def _unfinished() -> Iterator[Notice]:
    in_service = Count("machines", filter=Q(machines__retired=False))
    extra = DatedHours.objects.filter(kind=DatedHours.Kind.EXTRA, ends_at__gt=timezone.now())
    never_open = Calendar.objects.filter(shifts=None).exclude(machines__dated_hours__in=extra)
    gaps = {
        ("idle_machine", "machine"): Machine.objects.filter(retired=False, work_centers=None),
        ("empty_work_center", "work_center"): WorkCenter.objects.annotate(n=in_service).filter(n=0),
        ("empty_calendar", "calendar"): never_open,
        ("empty_route", "product"): Product.objects.filter(steps=None, shared_route__steps=None),
    }
    for (kind, subject), records in gaps.items():
        for code in records.values_list("code", flat=True):
            yield Notice(kind, {subject: code}, fix=(subject.replace("_", ""), code))
