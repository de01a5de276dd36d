"""The last months' reports of each step, which are what times and repeats are learned from."""

from collections import defaultdict
from collections.abc import Collection, Iterator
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
    """Those of one kind, listed in one pass. For the database to group them takes twice as long."""

    def __init__(self, kind: Report.Kind) -> None:
        self._reports = Report.objects.in_force().filter(
            kind=kind, at__gte=timezone.now() - LOOK_BACK
        )
        columns = "order_id", "lot", "id", "measured_hours", *STEP_COLUMNS
        self._by_step: dict[ReportedStep, list[Any]] = defaultdict(list)
        for row in self._reports.order_by("-at").values_list(*columns):
            self._by_step[row[4:]].append(row)

    @property
    def steps(self) -> Collection[ReportedStep]:
        return self._by_step.keys()

    def count_lots(self, step: ReportedStep) -> int:
        return len(set(map(itemgetter(0, 1), self._by_step[step])))

    def latest_measured(self, most: int) -> list[Finish]:
        """Return each step's latest, with those of the lots that shared their loads, by time."""
        ids: list[int] = []
        for rows in self._by_step.values():
            ids += islice((pk for _order, _lot, pk, hours, *_step in rows if hours), most)
        latest = list(_finishes(Report.objects.all(), "id", ids))
        loads = list({finish.load for finish in latest if finish.load})
        alone = (finish for finish in latest if not finish.load)
        return sorted(
            [*alone, *_finishes(self._reports, "load", loads)], key=attrgetter("at", "id")
        )


def _finishes(reports: QuerySet[Report], field: str, values: list[Any]) -> Iterator[Finish]:
    for first in range(0, len(values), VALUES_A_QUERY):
        batch = reports.filter(**{f"{field}__in": values[first : first + VALUES_A_QUERY]})
        yield from map(Finish._make, batch.order_by().values_list(*FINISH_COLUMNS))
