"""What supervisors report from the floor. `at` is now unless the report comes late."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import locking, orders
from planner.errors import Conflict
from planner.models import Change, Machine, Order, Report, Role, RouteStep
from planner.models.validation import validate_moment
from planner.planning.catalog import Catalog, family_of
from planner.planning.operation_builder import YEAR, step_title
from planner.planning.progress import (
    RouteProgress,
    Work,
    breakdowns,
    progress_by_order,
    progress_of,
)
from planner.planning.reported_work import pauses
from planner.plans.clock import Clock
from planner.plans.working_time import WEEK, overlap

Kind = Report.Kind
CLOCK_SKEW = timedelta(minutes=5)


def start(
    actor: Actor, order: Order, step_number: int, machine: Machine, *, at: datetime | None = None
) -> Report:
    with _reporting_on(actor, order) as progress:
        report = _on_next_step(Kind.START, order, progress, step_number, machine)
        _require_free(machine)
        return _store(actor, report, at)


def finish(
    actor: Actor,
    order: Order,
    step_number: int,
    machine: Machine | None = None,
    *,
    at: datetime | None = None,
) -> Report:
    """`machine` is needed only for a step whose start nobody reported."""
    with _reporting_on(actor, order) as progress:
        work = progress.running
        if not work or work.number != step_number or (machine and machine.code != work.machine):
            report = _on_next_step(Kind.FINISH, order, progress, step_number, machine)
            return _store(actor, report, at)
        report = _on_work(Kind.FINISH, order, work)
        at = _checked_time(report, at)
        report.measured_hours = _measure(work, report.machine, at)
        return _store(actor, report, at)


def redo(actor: Actor, order: Order, step_number: int, *, at: datetime | None = None) -> Report:
    """Send the lot back to a step, as for a re-dye. It follows its route from there."""
    with _reporting_on(actor, order, also_when_done=True) as progress:
        begun = [progress.running, *reversed(progress.done)]
        work = next((work for work in begun if work and work.number == step_number), None)
        if work is None or step_number >= progress.next_number:
            raise Conflict(_("Only a step that is running or finished can be repeated."))
        return _store(actor, _on_work(Kind.REDO, order, work), at)


def breakdown(
    actor: Actor, machine: Machine, until: datetime, *, at: datetime | None = None
) -> Report:
    """On a machine that is down already, this revises the expected end."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        report = Report(kind=Kind.BREAKDOWN, machine=machine, until=until)
        _check_moment("until", until)
        at = _checked_time(report, at)
        if until <= at:
            raise ValidationError({"until": _("The end must come after the start.")})
        return _store(actor, report, at)


def repair(actor: Actor, machine: Machine, *, at: datetime | None = None) -> Report:
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        if not _is_down(machine, at or timezone.now()):
            raise Conflict(_("%(machine)s is not down.") % {"machine": machine})
        return _store(actor, Report(kind=Kind.REPAIR, machine=machine), at)


def undo(actor: Actor, report: Report) -> None:
    """Take back the last report on an order or a machine. It stays in the log, struck out."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        report.refresh_from_db()
        if report.undone_at:
            return
        if _latest_like(report) != report:
            raise Conflict(_("A later report builds on this one. Undo that first."))
        if report.order is None:
            _strike_out(actor, report)
            return
        with _reporting_on(actor, report.order, also_when_done=True):
            _strike_out(actor, report)
            if resumed := progress_of(report.order).running:
                _require_free(Machine.objects.get(code=resumed.machine), apart_from=report.order)


@contextmanager
def _reporting_on(
    actor: Actor, order: Order, *, also_when_done: bool = False
) -> Iterator[RouteProgress]:
    """Lock and check, and afterwards close or reopen the order if its progress says so."""
    actor.require(Role.SUPERVISOR)
    with locking.exclusive():
        order.refresh_from_db()
        reportable = [Order.Status.OPEN, *([Order.Status.DONE] if also_when_done else [])]
        if order.status not in reportable:
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        yield progress_of(order)
        progress = progress_of(order)
        finished = progress.running is None and _next_step(order, progress) is None
        if finished and order.status == Order.Status.OPEN:
            orders.record_status(actor, order, Order.Status.DONE, Change.Action.CLOSED)
        elif not finished and order.status == Order.Status.DONE:
            orders.record_status(actor, order, Order.Status.OPEN, Change.Action.REOPENED)


def _next_step(order: Order, progress: RouteProgress) -> RouteStep | None:
    return next(iter(progress.steps_ahead(order.product.steps.all())), None)


def _on_next_step(
    kind: str, order: Order, progress: RouteProgress, step_number: int, machine: Machine | None
) -> Report:
    step = _require_next(order, progress, step_number)
    if machine is None:
        raise ValidationError({"machine": _("Its start was not reported, so name the machine.")})
    catalog, family = Catalog(), family_of(order, step)
    processing = catalog.processing(order.product, order.quantity, step, machine.code)
    if processing is None or processing.high > YEAR:
        raise Conflict(
            _("%(machine)s cannot do step %(step)s of order %(order)s.")
            % {"machine": machine, "step": step_title(step.number, step.label), "order": order}
        )
    return Report(
        kind=kind,
        machine=machine,
        order=order,
        step_number=step.number,
        step_name=step.label,
        family=family,
        changeover=catalog.changeover(machine, catalog.last_families[machine.code], family),
        processing=processing,
    )


def _require_next(order: Order, progress: RouteProgress, step_number: int) -> RouteStep:
    if work := progress.running:
        raise Conflict(
            _("Step %(step)s of order %(order)s is running on %(machine)s.")
            % {"step": step_title(work.number, work.name), "order": order, "machine": work.machine}
        )
    step = _next_step(order, progress)
    if step is None:
        raise Conflict(_("Order %(order)s has no step left to do.") % {"order": order})
    if step.number != step_number:
        raise Conflict(
            _("The next step of order %(order)s is %(step)s. Report that one first.")
            % {"order": order, "step": step_title(step.number, step.label)}
        )
    return step


def _on_work(kind: str, order: Order, work: Work) -> Report:
    return Report(
        kind=kind,
        machine=Machine.objects.get(code=work.machine),
        order=order,
        step_number=work.number,
        step_name=work.name,
        family=work.family,
        changeover=work.changeover,
        processing=work.processing,
    )


def _require_free(machine: Machine, apart_from: Order | None = None) -> None:
    if apart_from is None and _is_down(machine, timezone.now()):
        raise Conflict(
            _("%(machine)s is down. Report it running again first.") % {"machine": machine}
        )
    visitors = Order.objects.filter(status=Order.Status.OPEN, reports__machine=machine)
    for order_id, progress in progress_by_order(visitors).items():
        here = progress.running and progress.running.machine == machine.code
        if here and (apart_from is None or order_id != apart_from.pk):
            raise Conflict(
                _("%(machine)s is running order %(order)s. Report that finished first.")
                % {"machine": machine, "order": Order.objects.get(pk=order_id)}
            )


def _is_down(machine: Machine, moment: datetime) -> bool:
    return any(began <= moment < end for began, end in breakdowns()[machine.code])


def _measure(work: Work, machine: Machine, finished_at: datetime) -> float:
    catalog = Catalog()
    clock = Clock(work.started_at, catalog.plant.time_zone)
    elapsed = clock.hours(finished_at)
    # A pause that the finish falls in was evidently worked through.
    rests = pauses(catalog, clock, machine, 0.0, elapsed + WEEK)
    paused = [rest for rest in rests if rest[1] <= elapsed]
    return max(0.0, elapsed - overlap(paused, 0.0, elapsed) - work.changeover.likely)


def _latest_like(report: Report) -> Report | None:
    about = {"order": report.order} if report.order else {"order": None, "machine": report.machine}
    return Report.objects.in_force().filter(**about).last()


def _checked_time(report: Report, at: datetime | None) -> datetime:
    now = timezone.now()
    if at is not None:
        _check_moment("at", at)
        if at > now + CLOCK_SKEW:
            raise ValidationError({"at": _("A report cannot lie in the future.")})
    moment = min(at or now, now)
    latest = _latest_like(report)
    if at is not None and latest and moment < latest.at:
        raise ValidationError({"at": _("This lies before the report that it follows.")})
    return moment


def _check_moment(field: str, moment: datetime) -> None:
    try:
        validate_moment(moment)
    except ValidationError as error:
        raise ValidationError({field: error}) from error


def _store(actor: Actor, report: Report, at: datetime | None) -> Report:
    report.at = _checked_time(report, at)
    report.reported_by = actor.name
    report.save()
    locking.expire_forecast()
    return report


def _strike_out(actor: Actor, report: Report) -> None:
    report.undone_at = report.updated_at = timezone.now()
    report.undone_by = actor.name
    report.save()
    locking.expire_forecast()
