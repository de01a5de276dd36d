"""What the floor's reports say of each machine: its outages, and what it ran last."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery

from planner.models import Machine, Report
from planner.models.reports import ReportQuerySet
from planner.plans import history
from planner.plans.history import MachineEvent, Outage

Kind = Report.Kind


class LastWork(NamedTuple):
    family: str  # Blank where nothing is known.
    at: datetime | None


def last_work(among: ReportQuerySet | None = None) -> dict[str, LastWork]:
    """Return the load that each machine ran last, by the machine's code."""
    among = Report.objects.all() if among is None else among
    reports = among.in_force().filter(kind__in=[Kind.START, Kind.FINISH])
    latest = reports.filter(machine=OuterRef("pk")).order_by("-at", "-id")
    machines = Machine.objects.annotate(
        any_id=_first(latest, "id"), timed_id=_first(latest.filter(untimed=False), "id")
    )
    rows = list(machines.values_list("code", "last_family", "any_id", "timed_id"))
    found = Report.objects.in_bulk([pk for row in rows for pk in row[2:] if pk])
    works = {}
    for code, entered, any_id, timed_id in rows:
        timed = found.get(timed_id)
        # A lot that is ticked off while another runs must have come before it.
        report = timed if timed and timed.kind == Kind.START else found.get(any_id)
        works[code] = LastWork(report.family, report.at) if report else LastWork(entered, None)
    return works


def read_outages() -> defaultdict[str, list[Outage]]:
    """Return each machine's outages in order, by its code."""
    work = Report.objects.on_machines().filter(
        machine=OuterRef("machine"), at__gte=OuterRef("until")
    )
    reports = (
        Report.objects.in_force()
        .filter(kind__in=[Kind.BREAKDOWN, Kind.REPAIR])
        .annotate(resumed=_first(work.order_by("at"), "at"))
        .order_by("at", "id")
    )
    events = defaultdict(list)
    for code, at, until, resumed in reports.values_list("machine__code", "at", "until", "resumed"):
        events[code].append(MachineEvent(at, until, resumed))
    return defaultdict(list, {code: history.outages(each) for code, each in events.items()})


def _first(reports: QuerySet[Report], field: str) -> Subquery:
    return Subquery(reports.values(field)[:1])
