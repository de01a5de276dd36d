"""The reports that the floor's pages list."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Exists, Max, OuterRef, QuerySet

from planner.models import Lot, Report, WorkCenter

REPORTS_SEARCHED, REPORTS_READ, TAPS_SHOWN = 1_000, 60, 10


def for_log(reports: QuerySet[Report]) -> QuerySet[Report]:
    """Add what is needed to put each report in words."""
    siblings = Lot.objects.filter(order=OuterRef("order")).exclude(number=OuterRef("lot"))
    return reports.select_related("machine", "sent_to", "order__product").annotate(
        has_siblings=Exists(siblings)
    )


def by_tap(reports: Iterable[Report]) -> list[list[Report]]:
    """Group the reports that were made together, which one Undo takes back."""
    taps = defaultdict(list)
    for report in reports:
        taps[report.same_tap, report.undone_at].append(report)
    return list(taps.values())


def latest_taps(center: WorkCenter | None) -> list[list[Report]]:
    # Bounded by id first, or the database would sort each machine's whole history.
    last = Report.objects.aggregate(last=Max("id"))["last"] or 0
    recent = Report.objects.filter(id__gt=last - REPORTS_SEARCHED).order_by("-id")
    if center:
        served = set(center.machines.values_list("id", flat=True))
        ids = [pk for pk, machine in recent.values_list("id", "machine") if machine in served]
        recent = recent.filter(id__in=ids[:REPORTS_READ])
    return by_tap(for_log(recent)[:REPORTS_READ])[:TAPS_SHOWN]
