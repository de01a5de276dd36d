"""Reporting that a machine is down, and that it runs again."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import side_effects
from planner.floor.report_checks import ReportTime, check_moment
from planner.models import Machine, Report, Role
from planner.planning import recording
from planner.plant.machine_states import read_outages

Kind = Report.Kind


def breakdown(
    actor: Actor,
    machine: Machine,
    until: datetime,
    *,
    at: datetime | None = None,
    reason: str = "",
) -> Report:
    """Report a machine down. On one that is down already, this revises the expected end."""
    actor.require(Role.SUPERVISOR)
    check_moment("until", until)
    time = ReportTime.of(at)
    if until <= time.at:
        raise ValidationError({"until": _("The end must come after the start.")})
    with locking.exclusive():
        return _store(actor, machine, time, Report(kind=Kind.BREAKDOWN, until=until, reason=reason))


def still_down(actor: Actor, machine: Machine, until: datetime, *, reason: str = "") -> Report:
    """Report that a breakdown has gone on past its expected end, with no break."""
    with locking.exclusive():
        last = next(reversed(read_outages()[machine.code]), None)
        overdue = last and last.is_overdue(ReportTime.of(None).at)
        at = last.ends if last and overdue else None
        return breakdown(actor, machine, until, at=at, reason=reason)


def repair(actor: Actor, machine: Machine, *, at: datetime | None = None) -> Report:
    """End the machine's breakdown, however long after its expected end."""
    actor.require(Role.SUPERVISOR)
    time = ReportTime.of(at)
    with locking.exclusive():
        last = next(reversed(read_outages()[machine.code]), None)
        # The breakdown of a late repair may itself be yet to come.
        if not time.is_late and (last is None or last.repaired):
            raise Conflict(_("%(machine)s is not down.") % {"machine": machine})
        return _store(actor, machine, time, Report(kind=Kind.REPAIR))


def lacks_breakdown(repair: Report) -> bool:
    """Whether a repair ends nothing, as no breakdown is reported before it."""
    others = Report.objects.in_force().filter(machine=repair.machine_id).exclude(pk=repair.pk)
    previous = others.filter(order=None, at__lte=repair.at).order_by("at", "id").last()
    return previous is None or previous.kind == Kind.REPAIR


def of_one_outage(report: Report) -> list[Report]:
    """Return the breakdown, revisions of its end and repair that a report is one of."""
    reports = Report.objects.in_force().filter(order=None, machine=report.machine_id)
    found: list[Report] = []
    for each in reports.order_by("at", "id"):
        until = found[-1].until if found else None
        if not (until and (each.kind == Kind.REPAIR or each.at <= until)):
            if report in found:
                break
            found = []
        found.append(each)
    return found


@contextmanager
def following_outages() -> Iterator[None]:
    """Measure anew the work that was held up by the outages which the block changes."""
    before = read_outages()
    yield
    after = read_outages()
    for code in before.keys() | after.keys():
        if spans := {each[:2] for each in before[code]} ^ {each[:2] for each in after[code]}:
            moments = [moment for span in spans for moment in span]
            machine = Machine.objects.get(code=code)
            side_effects.remeasure_machine(machine, min(moments), max(moments))


def _store(actor: Actor, machine: Machine, time: ReportTime, report: Report) -> Report:
    report.machine, report.at, report.entered_at = machine, time.at, time.entered
    with following_outages():
        recording.store(actor, report)
    return report
