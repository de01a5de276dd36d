"""Taking reports back. They stay in the log, struck out."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import side_effects
from planner.floor.breakdowns import following_outages
from planner.models import Change, Lot, Order, Pin, Report, Role
from planner.orders import orders
from planner.planning import recording
from planner.planning.progress import (
    LotProgress,
    OrderProgress,
    next_on_machine,
    progress_of,
    read_progress,
)
from planner.plant.changeovers import NO_SHADE
from planner.plant.times import PlantTimes, family_of

Kind = Report.Kind


def undo(actor: Actor, report: Report) -> None:
    """Take back the last report on a lot or a machine, with those made in the same tap."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        report.refresh_from_db()
        if report.undone_at:
            return
        tap = Report.objects.in_force().filter(report.same_tap)
        reports = list(tap)
        if not all(_is_latest(each, reports) for each in reports):
            raise _built_upon()
        with following_outages():
            _undo(actor, tap)
        report.refresh_from_db()


def undo_catch_up(actor: Actor, catch_up: UUID) -> None:
    """Take back all that one catching up assumed, unless something has been decided on it."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        assumed = Report.objects.in_force().filter(catch_up=catch_up)
        if first := assumed.first():
            _require_nothing_decided(assumed, first)
        _forget_displaced(Report.objects.filter(catch_up=catch_up))
        _undo(actor, assumed, may_leave_gaps=True)


def undo_split(actor: Actor, order: Order, lot: int) -> None:
    """Put a lot back into the one that it was split from."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        order.refresh_from_db()
        progress = progress_of(order)
        child = orders.require_lot(progress, lot)
        if split := order.reports.in_force().filter(new_lot=lot).first():
            undo(actor, split)
        elif parent := waiting_parent(progress, child):  # No report tells of such a split.
            _rejoin(actor, parent.lot, child.lot, child.lot.quantity)
        else:
            raise Conflict(_("Only lots that have not begun can be put together or removed."))


def waiting_parent(progress: OrderProgress, lot: LotProgress) -> LotProgress | None:
    """Return the lot that one was split from, if neither has begun."""
    parent = progress.lot(lot.lot.split_from or 0)
    if parent is None or parent.history.has_begun or lot.history.has_begun:
        return None
    return parent if progress.order.status == Order.Status.OPEN else None


def _undo(actor: Actor, found: QuerySet[Report], *, may_leave_gaps: bool = False) -> None:
    plant_times, reports = PlantTimes(), list(found.select_related("machine", "order"))
    times = {int(pk): at for report in reports for pk, at in (report.displaced or {}).items()}
    displaced = list(Report.objects.filter(pk__in=times, assumed=True).select_related("order"))
    concerned = list({report.order for report in reports + displaced if report.order})
    before = read_progress(plant_times, concerned)
    for report in (report for report in reports if report.kind in (Kind.REDO, Kind.MOVE)):
        _require_same_shade(report, next(each for each in before if each.order == report.order))
    recording.strike_out(actor, found)
    for report in reports:
        if report.kind == Kind.SPLIT:
            _undo_split(actor, report, next(each for each in concerned if each == report.order))
        elif report.kind == Kind.START and report.load:
            _leave_load(report)
    for report in displaced:
        at = datetime.fromisoformat(times[report.pk])
        recording.amend(actor, report, at=at, undone_at=None, undone_by="")
    for old, new in zip(before, read_progress(plant_times, concerned), strict=True):
        for lot in new.lots:
            earlier = orders.require_lot(old, lot.lot.number)
            if len(lot.history.contradictions) > len(earlier.history.contradictions):
                raise _built_upon()
            _require_machine_kept(earlier, lot, reports[0], may_leave_gaps)
            side_effects.follow_lot(plant_times, earlier, lot)
            recording.release_route(lot)
        orders.follow_progress(actor, new, may_reopen=old.is_finished)
    for machine in {report.machine for report in reports if report.machine and report.order}:
        moments = [report.at for report in reports if report.machine == machine]
        since, until = min(moments), max(moments)
        if reports[0].catch_up:  # That measured nothing again, but later reports went by it.
            later = Report.objects.on_machines().filter(
                machine=machine, pk__gt=reports[-1].pk, at__gte=since
            )
            if not (first := later.order_by("at").first()):
                continue
            since = first.at
        side_effects.remeasure_machine(machine, since, max(since, until))


def _is_latest(report: Report, tap: Sequence[Report]) -> bool:
    """Whether its tap is the last on its lot or machine, by entry or by time."""
    subject = {"lot": report.lot} if report.order_id else {"machine": report.machine_id}
    reports = Report.objects.in_force().filter(order=report.order_id, **subject)
    return reports.last() in tap or reports.order_by("at", "id").last() in tap


def _require_same_shade(sent_back: Report, progress: OrderProgress) -> None:
    """Refuse to count a lot as dyed again if its order has taken another shade since."""
    history = orders.require_lot(progress, sent_back.lot or 1).history
    order, step = progress.order, history.step(sent_back.step_number or 0)
    by_shade = step and not step.changeover_class and sent_back.family not in ("", NO_SHADE)
    if step and by_shade and sent_back.family != family_of(order, step):
        message = _(
            "Order %(order)s has had another shade since. Change it back to %(shade)s first."
        )
        raise Conflict(message % {"order": order, "shade": sent_back.family})


def _require_nothing_decided(assumed: QuerySet[Report], first: Report) -> None:
    """Refuse if a plan, a split, a repeat, a move or another catching up rests on these reports."""
    made = Change.objects.filter(subject_type="report", subject=str(first)).last()
    if made and Change.objects.filter(action=Change.Action.PUBLISHED, id__gt=made.pk).exists():
        raise Conflict(
            _(
                "A plan that counts on these steps has been published since. "
                "Report what really happened on each lot's page."
            )
        )
    lots = set(assumed.values_list("order", "lot"))
    later = Report.objects.in_force().filter(pk__gt=first.pk).exclude(catch_up=first.catch_up)
    decisions = Q(kind__in=[Kind.SPLIT, Kind.REDO, Kind.MOVE]) | Q(assumed=True)
    for report in later.filter(decisions).select_related("order"):
        if (report.order_id, report.lot) in lots:
            if report.catch_up:
                raise _caught_up_since()
            message = _(
                "Order %(order)s has been split, moved or sent back since. Undo that first."
            )
            raise Conflict(message % {"order": report.order})


def _forget_displaced(assumed: QuerySet[Report]) -> None:
    """Keep a later Undo from bringing back reports whose catching up is undone."""
    ids = list(assumed.values_list("id", flat=True))
    gone = set(map(str, ids))
    for report in Report.objects.filter(pk__gt=min(ids), displaced__isnull=False) if ids else ():
        kept = {pk: at for pk, at in (report.displaced or {}).items() if pk not in gone}
        if kept != report.displaced:
            side_effects.update(report.pk, displaced=kept)


def _require_machine_kept(
    before: LotProgress, after: LotProgress, undone: Report, may_leave_gaps: bool
) -> None:
    """Refuse to put a lot back on a machine that has since taken another load."""
    work = after.history.works[-1] if after.history.works else None
    if not (work and work.start) or work.end or after.order.status == Order.Status.CANCELLED:
        return
    earlier = before.history.work_with(work.start.id)
    if earlier and not earlier.end:
        return
    was_tapped = not may_leave_gaps and (earlier.end_known if earlier else not work.assumed)
    following = next_on_machine(work) if was_tapped and work.lacks_finish else None
    if following and following.pk > undone.pk:
        message = _(
            "%(machine)s has taken order %(order)s since. Correct this report, or undo that first."
        )
        raise Conflict(message % {"machine": following.machine, "order": following.order})
    assumed = Report.objects.in_force().filter(
        machine__code=work.machine, kind=Kind.START, assumed=True, at__gte=work.started_at
    )
    own = Q(load=work.load) if work.load else Q(pk=work.start.id)
    if not work.lacks_finish and assumed.filter(pk__gt=undone.pk).exclude(own).exists():
        raise _caught_up_since()


def _leave_load(start: Report) -> None:
    """Let a lot whose company has been taken back run alone again."""
    rest = Report.objects.in_force().filter(load=start.load)
    if len(set(rest.values_list("order", "lot"))) == 1:
        for report in rest:
            side_effects.update(report.pk, load=None)


def _undo_split(actor: Actor, split: Report, order: Order) -> None:
    if order.reports.in_force().filter(lot=split.new_lot).exists():
        raise _built_upon()
    parent, child = (order.lots.get(number=number or 1) for number in (split.lot, split.new_lot))
    # The order's quantity may have been corrected since.
    _rejoin(actor, parent, child, child.quantity - (split.quantity or 0.0))


def _rejoin(actor: Actor, parent: Lot, child: Lot, quantity: float) -> None:
    Pin.objects.filter(order=child.order, lot=child.number).delete()
    parent.quantity += quantity
    parent.save(update_fields=["quantity"])
    orders.record_change(actor, child.order, {"lots": [str(child.number), ""]})
    child.delete()


def _built_upon() -> Conflict:
    return Conflict(_("A later report builds on this one. Undo that first."))


def _caught_up_since() -> Conflict:
    return Conflict(_("Steps that were taken as planned since build on this. Undo those first."))
