"""Taking reports back. They stay in the log, struck out."""

from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import corrections
from planner.floor import report_checks as checks
from planner.floor.breakdowns import remeasure_since_outage
from planner.models import Lot, Order, Pin, Report, Role
from planner.orders import orders
from planner.planning import recording
from planner.planning.progress import LotProgress, next_on_machine, read_progress
from planner.plant.times import PlantTimes

Kind = Report.Kind


def undo(actor: Actor, report: Report) -> None:
    """Take back the last report on a lot or a machine, with those made in the same tap."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        report.refresh_from_db()
        if report.undone_at:
            return
        same_tap = {"load": report.load, "kind": report.kind, "entered_at": report.entered_at}
        reports = Report.objects.in_force().filter(**same_tap if report.load else {"pk": report.pk})
        if not all(map(_is_latest, reports)):
            raise _built_upon()
        _undo(actor, reports)
        report.refresh_from_db()


def undo_catch_up(actor: Actor, catch_up: UUID) -> None:
    """Take back all that one catching up assumed."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        _undo(actor, Report.objects.in_force().filter(catch_up=catch_up), may_leave_gaps=True)


def _undo(actor: Actor, found: QuerySet[Report], *, may_leave_gaps: bool = False) -> None:
    plant_times, reports = PlantTimes(), list(found.select_related("machine", "order"))
    concerned = list({report.order for report in reports if report.order})
    before = read_progress(plant_times, concerned)
    for split in (report for report in reports if report.kind == Kind.SPLIT):
        _rejoin(actor, split)
    recording.strike_out(actor, found)
    for old, new in zip(before, read_progress(plant_times, concerned), strict=True):
        for lot in new.lots:
            earlier = orders.require_lot(old, lot.lot.number)
            if len(lot.history.contradictions) > len(earlier.history.contradictions):
                raise _built_upon()
            if not may_leave_gaps:
                _require_machine_kept(earlier, lot)
            corrections.follow_quantities(plant_times, earlier, lot)
            recording.release_route(lot)
        orders.follow_progress(actor, new, may_reopen=old.is_finished)
    for machine in {report.machine for report in reports if report.machine}:
        remeasure_since_outage(machine, min(r.at for r in reports if r.machine == machine))


def _is_latest(report: Report) -> bool:
    """Whether it is the last on its lot or machine, by entry or by time."""
    subject = {"lot": report.lot} if report.order_id else {"machine": report.machine_id}
    reports = Report.objects.in_force().filter(order=report.order_id, **subject)
    return report in (reports.last(), reports.order_by("at", "id").last())


def _require_machine_kept(before: LotProgress, after: LotProgress) -> None:
    """Refuse to put a lot back on a machine that has since taken another load."""
    work = after.history.works[-1] if after.history.works else None
    if (
        not (work and work.start and work.lacks_finish)
        or after.order.status == Order.Status.CANCELLED
    ):
        return
    earlier = before.history.work_with(work.start.id)
    was_tapped = earlier and earlier.end and earlier.end_known
    if was_tapped and (following := next_on_machine(work)):
        raise checks.machine_busy(following)


def _rejoin(actor: Actor, split: Report) -> None:
    assert split.order
    place = {"order": split.order, "lot": split.new_lot}
    if Report.objects.in_force().filter(**place).exists():
        raise _built_upon()
    Pin.objects.filter(**place).delete()
    parent, child = (
        Lot.objects.get(order=split.order, number=number or 1)
        for number in (split.lot, split.new_lot)
    )
    # The order's quantity may have been corrected since.
    parent.quantity += child.quantity - (split.quantity or 0.0)
    parent.save(update_fields=["quantity"])
    child.delete()
    orders.record_change(actor, split.order, {"lots": [str(split.new_lot), ""]})


def _built_upon() -> Conflict:
    return Conflict(_("A later report builds on this one. Undo that first."))
