"""The last months' reports of each step, which are what times and repeats are learned from."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from planner.models import Report

LOOK_BACK = timedelta(days=120)
VALUES_A_QUERY = 2000

ReportedStep = tuple[int, int, str]  # The product's id, and the step's number and name back then.
_Listed = tuple[int, int, int, float | None]  # Order id, lot, report id and measured hours.


class Finish(NamedTuple):
    id: int
    load: UUID | None
    at: datetime
    assumed: bool
    measured_hours: float | None
    quantity: float | None
    machine: str
    order_id: int
    shade: str | None
    own_steps: list[dict[str, Any]]
    product_id: int
    step_number: int
    step_name: str


STEP_COLUMNS = "order__product_id", "step_number", "step_name"
FINISH_COLUMNS = (
    *("id", "load", "at", "assumed", "measured_hours", "quantity", "machine__code"),
    *("order_id", "order__shade__code", "order__own_steps", *STEP_COLUMNS),
)


class RecentReports:
    """The reports of one kind that are recent enough to learn from."""

    def __init__(self, kind: Report.Kind) -> None:
        since = timezone.now() - LOOK_BACK
        self._reports = Report.objects.in_force().filter(kind=kind, at__gte=since)
        self._latest_first = _by_step(self._reports)

    @property
    def steps(self) -> set[ReportedStep]:
        return set(self._latest_first)

    def count_lots(self, step: ReportedStep) -> int:
        return len(set(map(itemgetter(0, 1), self._latest_first.get(step, ()))))

    def latest_measured(self, most: int) -> list[Finish]:
        """Return each step's latest, with those of the lots that shared their loads, by time."""
        ids: list[int] = []
        for step in self.steps:
            ids += islice(
                (pk for _order, _lot, pk, hours in self._latest_first[step] if hours), most
            )
        latest = list(_finishes(Report.objects.all(), "id", ids))
        loads = list({finish.load for finish in latest if finish.load})
        alone = (finish for finish in latest if not finish.load)
        return sorted(
            [*alone, *_finishes(self._reports, "load", loads)], key=attrgetter("at", "id")
        )


def _by_step(reports: QuerySet[Report]) -> dict[ReportedStep, list[_Listed]]:
    """Group reports by step, the latest first. The database would take longer to rank them."""
    found = defaultdict(list)
    columns = *STEP_COLUMNS, "order_id", "lot", "id", "measured_hours"
    for row in reports.order_by("-at").values_list(*columns):
        found[row[:3]].append(row[3:])
    return dict(found)


def _finishes(reports: QuerySet[Report], field: str, values: list[Any]) -> Iterator[Finish]:
    for first in range(0, len(values), VALUES_A_QUERY):
        batch = reports.filter(**{f"{field}__in": values[first : first + VALUES_A_QUERY]})
        yield from map(Finish._make, batch.order_by().values_list(*FINISH_COLUMNS))
