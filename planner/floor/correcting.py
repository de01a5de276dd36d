"""Correcting a report in place. The change log keeps what it said before."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import report_checks as checks
from planner.floor import side_effects
from planner.floor.breakdowns import following_outages, lacks_breakdown, of_one_outage
from planner.floor.report_checks import ReportTime
from planner.models import Lot, Machine, Order, Report, Role
from planner.orders import orders
from planner.planning import recording
from planner.planning.progress import LotProgress, next_on_machine, read_progress
from planner.plans.history import LotHistory
from planner.plant.machine_states import read_outages
from planner.plant.times import Member, PlantTimes

Kind = Report.Kind
CORRECTABLE: dict[str, tuple[str, ...]] = {
    Kind.START: ("at", "machine"),
    Kind.FINISH: ("at", "machine", "good", "scrap", "reason"),
    Kind.REDO: ("at", "reason"),
    Kind.MOVE: ("at", "machine", "reason"),
    Kind.SPLIT: ("at",),
    Kind.BREAKDOWN: ("at", "machine", "until", "reason"),
    Kind.REPAIR: ("at", "machine"),
}


def correct(actor: Actor, report: Report, **values: Any) -> list[Report]:
    """Give a report other `CORRECTABLE` values, and return all the reports that this changed.

    A time holds for the whole tap. A machine holds for the load's start and finish, and for a
    breakdown's revisions and repair.
    """
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        report.refresh_from_db()
        if report.undone_at:
            raise Conflict(_("This report is undone, so report it anew."))
        if unfit := values.keys() - CORRECTABLE[report.kind]:
            message = _("This kind of report does not take this field.")
            raise ValidationError(dict.fromkeys(unfit, message))
        values = {name: value for name, value in values.items() if value != said(report, name)}
        if "at" in values:
            values["at"] = ReportTime.of(values["at"]).at
        if not values:
            return []
        if report.order_id:
            changed = _correct_work(actor, report, values)
        else:
            changed = _correct_outage(actor, report, values)
        report.refresh_from_db()
        return changed


def said(report: Report, name: str) -> Any:
    """Return a report's value. The machine of a move is where the lot goes."""
    return (
        report.sent_to if (report.kind, name) == (Kind.MOVE, "machine") else getattr(report, name)
    )


def _correct_outage(actor: Actor, report: Report, values: Mapping[str, Any]) -> list[Report]:
    at, until = values.get("at", report.at), values.get("until", report.until)
    if "until" in values:
        checks.check_moment("until", until)
    if until and until <= at:
        raise ValidationError({"until": _("The end must come after the start.")})
    others = Report.objects.in_force().filter(order=None, machine=report.machine_id)
    if others.filter(at__gt=min(at, report.at), at__lt=max(at, report.at)).exists():
        raise _out_of_order()
    machine = values.get("machine")
    moved = of_one_outage(report) if machine and report.kind == Kind.BREAKDOWN else []
    known = read_outages()[machine.code] if machine else []
    with following_outages():
        for each in moved:
            if each != report:
                recording.amend(actor, each, machine=machine)
        recording.amend(actor, report, **values)
    moved = [report if each == report else each for each in moved]
    if moved:
        began, ends = moved[0].at, moved[-1].until or moved[-1].at
        if any(outage.began <= ends and began < outage.ends for outage in known):
            message = _("%(machine)s has another breakdown at that time.")
            raise ValidationError({"machine": message % {"machine": machine}})
    elif machine and (lacks_breakdown(report) or _is_repaired_later(report)):
        message = _("%(machine)s has no breakdown for this repair to end. Correct the breakdown.")
        raise ValidationError({"machine": message % {"machine": machine}})
    return moved or [report]


def _is_repaired_later(repair: Report) -> bool:
    others = Report.objects.in_force().filter(order=None, machine=repair.machine_id)
    following = others.filter(at__gte=repair.at).exclude(pk=repair.pk).order_by("at", "id").first()
    return following is not None and following.kind == Kind.REPAIR


def _correct_work(actor: Actor, report: Report, values: Mapping[str, Any]) -> list[Report]:
    plant_times, in_force = PlantTimes(), Report.objects.in_force()
    tap = list(in_force.filter(report.same_tap))
    load = list(in_force.filter(load=report.load)) if report.load else []
    concerned = list(Order.objects.filter(pk__in={each.order_id for each in tap + load}))
    before = read_progress(plant_times, concerned)
    lots = {(lot.order.pk, lot.lot.number): lot for order in before for lot in order.lots}
    changes = _changes(report, tap, values)
    if machine := values.get("machine"):
        for pk, fields in _on_machine(plant_times, report, load or [report], lots, machine).items():
            changes[pk] = changes.get(pk, {}) | fields
    changed = list(Report.objects.filter(pk__in=changes))
    spans = [(each.machine, each.at) for each in changed]
    for each in changed:
        recording.amend(actor, each, **changes[each.pk])
        if each.new_lot and "at" in values:
            _follow_split(each)
        elif each.kind in (Kind.START, Kind.FINISH) and "at" in changes[each.pk]:
            history = lots[each.order_id or 0, each.lot or 1].history
            side_effects.correct_assumed_reports(actor, each, history)
    for old, new in zip(before, read_progress(plant_times, concerned), strict=True):
        for earlier, lot in zip(old.lots, new.lots, strict=True):
            for each in changed:
                if (each.order_id, each.lot) == (lot.order.pk, lot.lot.number):
                    _judge(actor, plant_times, each, earlier.history, lot.history, values)
            side_effects.follow_lot(plant_times, earlier, lot)
        orders.follow_progress(actor, new, may_reopen=old.is_finished)
    if values.keys() & {"at", "machine"}:
        spans += [(each.machine, each.at) for each in changed]
        moments = [at for _machine, at in spans]
        for used in {machine for machine, _at in spans if machine}:
            side_effects.remeasure_machine(used, min(moments), max(moments))
    return list(Report.objects.filter(pk__in=changes))


def _changes(
    report: Report, tap: Sequence[Report], values: Mapping[str, Any]
) -> dict[int, dict[str, Any]]:
    """Return the new values by report, but for the machine."""
    changes: dict[int, dict[str, Any]] = {each.pk: {} for each in tap}
    for each in tap:
        if "at" in values:
            changes[each.pk] |= {"at": values["at"], "untimed": False}
            changes[each.pk] |= {"assumed": False, "catch_up": None}
        if "reason" in values and (each == report or each.kind in (Kind.REDO, Kind.MOVE)):
            changes[each.pk]["reason"] = values["reason"]
    if output := {name: values[name] for name in values.keys() & {"good", "scrap"}}:
        # Somebody has seen that it ended, though not when.
        seen = {"assumed": False, "catch_up": None, "untimed": True} if report.assumed else {}
        changes[report.pk] = seen | changes[report.pk] | output
    return {pk: fields for pk, fields in changes.items() if fields}


def _on_machine(
    plant_times: PlantTimes,
    report: Report,
    load: Sequence[Report],
    lots: Mapping[tuple[Any, Any], LotProgress],
    machine: Machine,
) -> dict[int, dict[str, Any]]:
    """Return the new values by report, for a load that was on another machine."""
    steps = {(each.order_id, each.lot): each for each in load}
    members = [
        Member(lots[key].order, spec, each.quantity or 0.0)
        for key, each in steps.items()
        if (spec := lots[key].history.step(each.step_number or 0))
    ]
    hours = plant_times.load_processing(members, machine.code) if members else None
    history = lots[report.order_id, report.lot].history
    checks.require_able(machine, hours, history, report.step_number or 0)
    if report.kind == Kind.MOVE:
        return {each.pk: {"sent_to": machine} for each in load}
    changes: dict[int, dict[str, Any]] = {}
    for each in load:
        work = lots[each.order_id, each.lot].history.work_with(each.pk)
        events = [event.id for event in (work.start, work.end) if event] if work else [each.pk]
        changes |= {pk: {"machine": machine, "processing": hours} for pk in events}
    return changes


def _follow_split(split: Report) -> None:
    place = {"order": split.order_id, "number": split.new_lot}
    own = Report.objects.in_force().filter(order=split.order_id, lot=split.new_lot)
    if own.filter(at__lt=split.at).exclude(split.same_tap).exists():
        raise _out_of_order()
    Lot.objects.filter(**place).update(available_at=split.at)


def _judge(
    actor: Actor,
    plant_times: PlantTimes,
    report: Report,
    before: LotHistory,
    after: LotHistory,
    values: Mapping[str, Any],
) -> None:
    seen = {event.id for event in before.events if not event.assumed}
    old, new = ([e.id for e in history.events if e.id in seen] for history in (before, after))
    if old != new:
        raise _out_of_order()
    checks.require_consistent(before, after, report)
    work = after.work_with(report.pk)
    if not (work and values.keys() & {"at", "machine"}):
        return
    time = ReportTime(report.at, recording.floor_time())
    if report.kind == Kind.START:
        checks.require_machine_up(plant_times, work.machine, time)
    checks.require_machine_free(plant_times, work, time)
    if before.running and not after.running and work.start and (other := next_on_machine(work)):
        raise checks.machine_taken(other)
    if work is after.running and not work.assumed:
        side_effects.stop_assuming(actor, report, work)


def _out_of_order() -> ValidationError:
    return ValidationError(
        {"at": _("At that time it would pass the report before or after it. Correct that first.")}
    )
