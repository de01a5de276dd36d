"""Adjusting the reports that a new, corrected or undone one bears on. The caller holds the lock."""

from datetime import datetime

from django.db.models import QuerySet

from planner.access import change_log
from planner.access.actors import Actor
from planner.models import Machine, Order, Report
from planner.planning.progress import LotProgress, progress_of, read_progress
from planner.planning.recording import strike_out
from planner.planning.reported_work import changeover_on_machine, pauses
from planner.plans.clock import Clock
from planner.plans.history import FINISH, STILL_RUNNING, LotHistory, Work
from planner.plans.working_time import WEEK, overlap
from planner.plant.machine_states import last_work
from planner.plant.times import Member, PlantTimes

Kind = Report.Kind


def correct_assumed_reports(actor: Actor, report: Report, history: LotHistory) -> None:
    """Strike out or move the assumed reports that a real one corrects."""
    repeats = [place for place, event in enumerate(history.events) if event.kind == Kind.REDO]
    own = (report.step_number, report.kind == Kind.FINISH)
    struck, too_late = [], []
    for event in (e for e in history.events[max(repeats, default=-1) + 1 :] if e.assumed):
        if event.id == report.pk:  # It is being corrected.
            continue
        place = (event.step_number, event.kind == Kind.FINISH)
        elsewhere = place[0] == own[0] and report.machine and event.machine != report.machine.code
        if place == own or elsewhere or (place > own and event.at <= report.at):
            struck.append(event.id)
        elif place < own and event.at > report.at:
            too_late.append(event.id)
    _note_displaced(report, Report.objects.filter(pk__in=struck + too_late))
    strike_out(actor, Report.objects.filter(pk__in=struck))
    for report_id in too_late:
        update(report_id, at=report.at)


def stop_assuming(actor: Actor, report: Report, running: Work) -> None:
    """Strike out the assumed start of another load on a machine that really runs this one."""
    starts = Report.objects.in_force().filter(machine__code=running.machine, assumed=True)
    latest = starts.order_by("-at", "-id").first()
    if latest and latest.kind == Kind.START and latest.order:
        lot = progress_of(latest.order).lot(latest.lot or 1)
        work = lot and lot.history.work_with(latest.pk)
        if work and work.end is None:
            struck = starts.filter(kind=Kind.START, at=latest.at)
            _note_displaced(report, struck)
            strike_out(actor, struck)


def _note_displaced(report: Report, assumed: QuerySet[Report]) -> None:
    """Keep what undoing the report needs to bring assumed ones back."""
    if times := {str(pk): at.isoformat() for pk, at in assumed.values_list("id", "at")}:
        report.displaced = times | (report.displaced or {})
        if report.pk:
            update(report.pk, displaced=report.displaced)


def follow_lot(plant_times: PlantTimes, before: LotProgress, after: LotProgress) -> None:
    """Adjust a lot's other reports to one that came, went or was corrected."""
    _follow_quantities(plant_times, before, after)
    for work in after.history.done:
        earlier = work.end and work.end.kind == FINISH and before.history.work_with(work.end.id)
        if work.end and earlier and _basis(earlier) != _basis(work):
            hours = _measure(plant_times, plant_times.machines[work.machine], work)
            update(work.end.id, measured_hours=hours)


def _basis(work: Work) -> tuple[object, ...]:
    """Return what a finish is measured from."""
    return work.start and (work.start.id, work.start.at), work.was_split


def _follow_quantities(plant_times: PlantTimes, before: LotProgress, after: LotProgress) -> None:
    """Pass scrap that was reported late, or undone, on to the reports of later steps."""
    for work in after.history.works:
        for event in (e for e in (work.start, work.end) if e and e.kind != Kind.REDO):
            earlier, step = before.history.work_with(event.id), after.history.step(work.number)
            if earlier and step and earlier.went_in != work.went_in:
                quantity = event.quantity + work.went_in - earlier.went_in
                hours = plant_times.load_processing(
                    [Member(after.order, step, quantity)], work.machine
                )
                processing = event.processing if work.load else hours or event.processing
                update(event.id, quantity=quantity, processing=processing)


def remeasure_machine(machine: Machine, since: datetime, until: datetime) -> None:
    """Work out anew the changeovers and measured hours of the loads that a span of time bears on.

    Those are the loads in it, and the next. Others keep the figures that they got in their day.
    """
    plant_times = PlantTimes()
    reports = Report.objects.in_force().filter(machine=machine, at__gte=since)
    orders = list(Order.objects.filter(pk__in=reports.values("order")))
    works = [
        work
        for order in read_progress(plant_times, orders)
        for lot in order.lots
        for work in lot.history.works
        if work.machine == machine.code and (work.finished_at or since) >= since
    ]
    works.sort(key=lambda work: (work.started_at, (work.start or work.report).id))
    stored = dict(reports.values_list("id", "measured_hours"))
    previous = None
    # Where loads are counted towards a cleaning, each bears on all that follow.
    later = [] if machine.needs_cleaning else [w for w in works if w.started_at > until]
    following = next((work.started_at for work in later if work.start), STILL_RUNNING)
    for work in (work for work in works if work.started_at <= following):
        _redo_changeover(plant_times, machine, work, previous, since)
        if work.end and work.end.kind == FINISH:
            hours = _measure(plant_times, machine, work)
            if hours != stored.get(work.end.id):
                update(work.end.id, measured_hours=hours)
        previous = work


def _redo_changeover(
    plant_times: PlantTimes, machine: Machine, work: Work, previous: Work | None, since: datetime
) -> None:
    if work.start is None or work.start.at < since:
        return
    if previous and (previous.start or previous.report).at > work.start.at:
        previous = None  # Ticked off later, it is only guessed to have come first.
    if previous and work.load and work.load == previous.load:
        hours = previous.changeover
    else:
        family = previous.report.family if previous else _family_before(work)
        hours = plant_times.changeover_at(machine, family, work.start.family, work.start.at)
    if hours != work.changeover:
        work.start = work.start._replace(changeover=hours)
        update(work.start.id, changeover=hours)


def _family_before(work: Work) -> str:
    assert work.start
    own = [event.id for event in (work.start, work.end) if event]
    earlier = Report.objects.filter(at__lte=work.start.at).exclude(id__in=own)
    return last_work(earlier.exclude(load=work.load) if work.load else earlier)[work.machine].family


def _measure(plant_times: PlantTimes, machine: Machine, work: Work) -> float | None:
    """Return the working hours less the changeover, if the work can teach anything."""
    if not (work.start_known and work.end_known and work.finished_at) or work.was_split:
        return None
    clock = Clock(work.started_at, plant_times.plant.time_zone)
    elapsed = clock.hours(work.finished_at)
    # A pause that the finish falls in was evidently worked through.
    rests = pauses(plant_times, clock, machine, 0.0, elapsed + WEEK)
    paused = [rest for rest in rests if rest[1] <= elapsed]
    return max(
        0.0, elapsed - overlap(paused, 0.0, elapsed) - changeover_on_machine(machine, work).likely
    )


def update(report_id: int, **fields: object) -> None:
    Report.objects.filter(pk=report_id).update(**fields, updated_at=change_log.next_moment())
