"""Whether a report can be true, judged by the state of its lot and its machine at its own time.

A report for now must follow on from what is known. A late one may leave gaps for other late ones.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.errors import Conflict
from planner.models import Machine, Order, Report
from planner.models.validation import validate_moment
from planner.planning.operation_builder import YEAR
from planner.planning.progress import other_work, progress_of
from planner.planning.recording import floor_time
from planner.plans.history import ROUNDING, Event, LotHistory, Work
from planner.plans.routes import step_title
from planner.plant.times import PlantTimes

Kind = Report.Kind
CLOCK_SKEW = timedelta(minutes=5)
JOINING_TIME = timedelta(hours=1)  # For so long after its start, a load can take another lot.


class ReportTime(NamedTuple):
    at: datetime
    entered: datetime

    @classmethod
    def of(cls, at: datetime | None) -> "ReportTime":
        """Check a report's time. With none, it is now."""
        now = floor_time()
        if at is not None:
            check_moment("at", at)
            if at > now + CLOCK_SKEW:
                raise ValidationError({"at": _("A report cannot lie in the future.")})
        return cls(min(at or now, now), now)

    @property
    def is_late(self) -> bool:
        return self.at < self.entered - CLOCK_SKEW


def check_moment(field: str, moment: datetime) -> None:
    try:
        validate_moment(moment)
    except ValidationError as error:
        raise ValidationError({field: error}) from error


def require_next_step(history: LotHistory, step_number: int) -> None:
    order = history.key.order
    if history.running:
        raise _still_running(history.running)
    if history.next_step is None:
        raise Conflict(_("Order %(order)s has no step left to do.") % {"order": order})
    if history.next_step.number != step_number:
        raise Conflict(
            _("The next step of order %(order)s is %(step)s. Report that one first.")
            % {"order": order, "step": history.next_step.title}
        )


def require_consistent(before: LotHistory, after: LotHistory, report: Report) -> None:
    """Refuse a report, or the undoing of one, that the lot's other reports rule out."""
    known = {event.id for event in before.contradictions}
    if clash := next((event for event in after.contradictions if event.id not in known), None):
        raise _contradiction(after, clash, report)
    for empty in (work for work in after.works if work.went_in <= ROUNDING):
        for event in (e for e in (empty.start, empty.end) if e and not e.assumed):
            was = before.work_with(event.id)
            if was is None or was.went_in > ROUNDING:
                facts = {"order": after.key.order, "step": step_title(empty.number, empty.name)}
                message = _("Nothing of order %(order)s would be left for step %(step)s.") % facts
                raise Conflict(message if event.id == report.pk else f"{message} {_see(event)}")
    if report.kind == Kind.REDO or not (work := after.work_with(report.pk)):
        return
    earlier = after.works[: after.works.index(work)]
    if earlier and earlier[-1].lacks_finish and not may_have_ended(earlier[-1], report.at):
        raise _still_running(earlier[-1])


def require_machine_free(plant_times: PlantTimes, work: Work, time: ReportTime) -> None:
    """Refuse work that overlaps another load, as far as the times of both are known."""
    others = other_work(work).select_related("order", "machine")
    if work.start_known and work.end_known:
        inside = others.filter(at__gt=work.started_at, at__lt=work.finished_at).first()
        if inside:
            raise machine_taken(inside)
    starts = others.filter(kind=Kind.START).reverse()
    if work.start and work.start_known:
        _require_over(
            plant_times, starts.filter(at__lte=work.start.at).first(), work.start.at, time
        )
    elif work.end and work.end_known:
        _require_over(plant_times, starts.filter(at__lt=work.end.at).first(), work.end.at, time)


def require_machine_up(plant_times: PlantTimes, machine: str, time: ReportTime) -> None:
    """Refuse a start on a machine that is down. A late one may precede its repair's report."""
    known = (o for o in plant_times.outages[machine] if o.repaired or not time.is_late)
    if any(outage.began <= time.at < outage.ends for outage in known):
        raise Conflict(
            _("%(machine)s is down. Report it running again first.") % {"machine": machine}
        )


def require_able(
    machine: Machine, hours: Sequence[float] | None, history: LotHistory, number: int
) -> None:
    """Refuse a machine that has no `hours` for a step."""
    if not hours or hours[-1] > YEAR:
        step = history.step(number)
        facts = {"machine": machine, "step": step and step.title, "order": history.key.order}
        raise Conflict(_("%(machine)s cannot do step %(step)s of order %(order)s.") % facts)


def machine_busy(report: Report) -> Conflict:
    return Conflict(
        _("%(machine)s is running order %(order)s. Report that finished first.")
        % {"machine": report.machine, "order": report.order}
    )


def _require_over(
    plant_times: PlantTimes, start: Report | None, moment: datetime, time: ReportTime
) -> None:
    """Refuse unless the load that began with `start` can have ended by `moment`."""
    if start is None:
        return
    members = Report.objects.in_force().filter(kind=Kind.START, load=start.load)
    members = members.filter(machine=start.machine_id, at__gte=start.at - JOINING_TIME)
    for member in members.select_related("order") if start.load else [start]:
        assert member.order
        lot = progress_of(member.order, plant_times).lot(member.lot or 1)
        work = lot and lot.history.work_with(member.pk)
        if not work:
            continue
        if work.end and work.end_known and work.end.at > moment:
            raise machine_taken(member)
        if work.end or member.order.status != Order.Status.OPEN:
            continue
        if not (may_have_ended(work, moment) if time.is_late else _was_over(work, moment)):
            raise machine_busy(member)


def _was_over(work: Work, moment: datetime) -> bool:
    """Whether something other than the report just made shows that the work has ended."""
    return work.ended_by is not None and work.ended_by < moment


def may_have_ended(work: Work, moment: datetime) -> bool:
    return not work.start_known or work.started_at + timedelta(hours=work.processing.low) <= moment


def machine_taken(other: Report) -> Conflict:
    return Conflict(
        _("%(machine)s was running order %(order)s at that time. Check the time and the machine.")
        % {"machine": other.machine, "order": other.order}
    )


def _still_running(work: Work) -> Conflict:
    step = step_title(work.number, work.name)
    return Conflict(
        _("Step %(step)s of order %(order)s is running on %(machine)s.")
        % {"step": step, "order": work.key.order, "machine": work.machine}
    )


def _see(event: Event) -> str:
    step = step_title(event.step_number, event.step_name)
    facts = {"step": step, "moment": f"{timezone.localtime(event.at):%Y-%m-%d %H:%M}"}
    return _("Correct or undo the report of %(moment)s on step %(step)s first.") % facts


def _contradiction(history: LotHistory, clash: Event, report: Report) -> Exception:
    if clash.kind == Kind.SPLIT or (clash.scrap or 0) > history.quantity_before(clash):
        message = _("That is more than the lot holds.")
        if clash.id != report.pk:
            message = _("That leaves less than was split off or scrapped later.")
            message = f"{message} {_see(clash)}"
        return ValidationError({"scrap" if report.scrap else "good": message})
    facts = {"step": step_title(clash.step_number, clash.step_name), "order": history.key.order}
    if clash.id != report.pk and (clash.step_number, clash.kind) != (
        report.step_number,
        report.kind,
    ):
        if clash.kind == Kind.FINISH and clash.step_number == report.step_number:
            message = _("Step %(step)s of order %(order)s was finished on another machine.")
            return Conflict(message % facts)
        return ValidationError({"at": _("This lies before the report that it follows.")})
    return Conflict(
        _(
            "Other reports put step %(step)s of order %(order)s at another time or on another "
            "machine. If it was done twice, report the repeat first."
        )
        % facts
    )
