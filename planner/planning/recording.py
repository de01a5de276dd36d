"""Storing and striking out reports.

The caller holds the lock and has checked the role.
"""

from collections.abc import Iterable
from copy import copy
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from planner.access import change_log
from planner.access.actors import Actor
from planner.models import Change, Report
from planner.planning.progress import LotProgress
from planner.plans.routes import encode_route

LONGEST_STEP_BACK = timedelta(hours=2)  # Beyond this, it is the earlier time that was wrong.
LOGGED = "kind", "order", "step_number", "machine", "sent_to"
DERIVED = "processing", "untimed", "catch_up", "undone_by"


def store(actor: Actor, *reports: Report) -> None:
    """Store reports, and log them."""
    moment = change_log.next_moment()
    for report in reports:
        report.reported_by, report.updated_at = actor.name, moment
        report.clean_fields(exclude=["order", "machine", "sent_to"])
    Report.objects.bulk_create(reports)
    _log(actor, Change.Action.CREATED, reports)


def strike_out(actor: Actor, reports: QuerySet[Report]) -> None:
    """Mark reports as undone, and log that."""
    found = reports.filter(undone_at=None)
    if struck := list(found.select_related("order", "machine")):
        moment = change_log.next_moment()
        found.update(undone_at=moment, updated_at=moment, undone_by=actor.name)
        _log(actor, Change.Action.UNDONE, struck)


def amend(actor: Actor, report: Report, **values: object) -> None:
    """Change a stored report, and log what it said before."""
    before = copy(report)
    for name, value in values.items():
        setattr(report, name, value)
    report.clean_fields(exclude=["order", "machine", "sent_to"])
    if fields := change_log.changed_fields(before, report):
        report.updated_at = change_log.next_moment()
        report.save(update_fields=[*values, "updated_at"])
        said = {name: both for name, both in fields.items() if name not in DERIVED}
        change_log.record(actor, Change.Action.EDITED, report, said)


def keep_route(lot: LotProgress) -> None:
    """Give the lot its own copy of the route, so that changes to its product spare it."""
    if not lot.lot.route:
        lot.lot.route = encode_route(lot.history.route)
        lot.lot.save(update_fields=["route"])


def release_route(lot: LotProgress) -> None:
    """Let a lot that turns out not to have begun follow its product again."""
    edited = any(step.added or step.skipped for step in lot.history.route)
    if lot.lot.route and not (lot.history.has_begun or edited):
        lot.lot.route = ""
        lot.lot.save(update_fields=["route"])


def _log(actor: Actor, action: Change.Action, reports: Iterable[Report]) -> None:
    def facts(report: Report) -> dict[str, list[str]]:
        values = {name: getattr(report, name) for name in LOGGED}
        return {name: ["", str(value)] for name, value in values.items() if value}

    change_log.record_all([change_log.entry(actor, action, each, facts(each)) for each in reports])


def floor_time() -> datetime:
    """Return now, but no time before the last report's, so that taps keep their order."""
    now = timezone.now()
    last = Report.objects.values_list("entered_at", flat=True).last()
    return last + change_log.TICK if last and now < last < now + LONGEST_STEP_BACK else now
