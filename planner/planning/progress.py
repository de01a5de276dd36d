"""How far each order has come and what state each machine is in, read from the floor's reports."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from planner.models import Machine, Order, Report, RouteStep
from scheduling import Triangle

Span = tuple[datetime, datetime]
Kind = Report.Kind


@dataclass(frozen=True)
class Work:
    """One go at one step."""

    number: int
    attempt: int
    name: str
    machine: str
    family: str
    changeover: Triangle
    processing: Triangle
    started_at: datetime
    finished_at: datetime | None = None


@dataclass
class RouteProgress:
    done: list[Work] = field(default_factory=list)
    running: Work | None = None
    next_number: int = 0  # Steps with a lower number are behind it.

    def steps_ahead(self, route: Iterable[RouteStep]) -> list[RouteStep]:
        """Return the steps that have yet to start. The first is the order's next step."""
        return [step for step in route if step.number >= self.next_number]

    def attempt_at(self, number: int) -> int:
        return 1 + sum(work.number == number for work in self.done)

    def apply(self, report: Any) -> None:
        if report.kind == Kind.START:
            self.running = self._work(report, report.at)
        elif report.kind == Kind.FINISH and self.running is None:
            # Nobody reported the start, so take the likely time.
            started_at = report.at - timedelta(hours=report.processing[1])
            self.done.append(replace(self._work(report, started_at), finished_at=report.at))
        elif self.running is not None:  # A repeat, too, takes the lot off its machine.
            self.done.append(replace(self.running, finished_at=report.at))
            self.running = None
        # A repeat sends the lot back, and it follows the route from there.
        self.next_number = report.step_number + (report.kind != Kind.REDO)

    def _work(self, report: Any, started_at: datetime) -> Work:
        return Work(
            number=report.step_number,
            attempt=self.attempt_at(report.step_number),
            name=report.step_name,
            machine=report.machine__code,
            family=report.family,
            changeover=Triangle(*report.changeover),
            processing=Triangle(*report.processing),
            started_at=started_at,
        )


def progress_by_order(orders: QuerySet[Order]) -> defaultdict[int, RouteProgress]:
    """By order id, in one query."""
    progress: defaultdict[int, RouteProgress] = defaultdict(RouteProgress)
    reports = Report.objects.in_force().filter(order__in=orders.order_by())
    for report in reports.values_list(
        *("order_id", "kind", "at", "machine__code", "step_number", "step_name", "family"),
        *("changeover", "processing"),
        named=True,
    ):
        progress[report.order_id].apply(report)
    return progress


def progress_of(order: Order) -> RouteProgress:
    return progress_by_order(Order.objects.filter(pk=order.pk))[order.pk]


def last_families() -> dict[str, str]:
    """What each machine ran last, by code; blank where nothing is known."""
    latest = (
        Report.objects.in_force()
        .filter(machine=OuterRef("pk"), kind__in=[Kind.START, Kind.FINISH])
        .order_by("-at", "-id")
    )
    machines = Machine.objects.annotate(reported=Subquery(latest.values("family")[:1]))
    return {
        code: reported or entered
        for code, reported, entered in machines.values_list("code", "reported", "last_family")
    }


def breakdowns() -> defaultdict[str, list[Span]]:
    """By machine code. A repair, or a new estimate, ends the breakdown before it."""
    spans: defaultdict[str, list[Span]] = defaultdict(list)
    reports = Report.objects.in_force().filter(kind__in=[Kind.BREAKDOWN, Kind.REPAIR])
    for code, at, until in reports.order_by("at", "id").values_list("machine__code", "at", "until"):
        if spans[code]:
            began, expected_end = spans[code][-1]
            spans[code][-1] = (began, min(expected_end, at))
        if until is not None:
            spans[code].append((at, until))
    return spans
