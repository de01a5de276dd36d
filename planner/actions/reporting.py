"""What supervisors report from the floor. `at` is now unless the report comes late.

A report that names no lot covers all the order's lots that it fits, as one load.
"""

import uuid
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import locking, orders, recording
from planner.actions import report_checks as checks
from planner.actions.report_checks import ReportTime
from planner.errors import Conflict
from planner.models import Machine, Order, Report, Role
from planner.planning.catalog import Catalog, Member, family_of
from planner.planning.operation_builder import YEAR
from planner.planning.progress import LotProgress, progress_of
from planner.plans.history import LotHistory, Work
from planner.plans.keys import StepKey

Kind = Report.Kind


class Output(NamedTuple):
    """What a finish says came of a lot. Later steps get the `good`, or else all but the `scrap`."""

    good: float | None = None
    scrap: float | None = None
    reason: str = ""

    def share(self, part: float) -> "Output":
        return Output(self.good and self.good * part, self.scrap and self.scrap * part, self.reason)


def start(
    actor: Actor,
    order: Order,
    step_number: int,
    machine: Machine,
    *,
    lot: int | None = None,
    at: datetime | None = None,
) -> Report:
    with locking.exclusive():
        steps = _steps(order, step_number, lot, lambda history: _is_due(history, step_number))
        return _done(order, start_load(actor, steps, machine, at=at))


def finish(
    actor: Actor,
    order: Order,
    step_number: int,
    machine: Machine | None = None,
    *,
    lot: int | None = None,
    at: datetime | None = None,
    good: float | None = None,
    scrap: float | None = None,
    reason: str = "",
) -> Report:
    """Finish a step. `machine` is needed only if nobody reported its start."""

    def is_on_it(history: LotHistory) -> bool:
        work = _unfinished_work(history, step_number)
        return work is not None and (machine is None or machine.code == work.machine)

    with locking.exclusive():
        steps = _steps(order, step_number, lot, is_on_it, lambda h: _is_due(h, step_number))
        entry = _Entry(actor, steps, at)
        return _done(order, entry.finish(machine, entry.shared(Output(good, scrap, reason))))


def redo(
    actor: Actor,
    order: Order,
    step_number: int,
    *,
    lot: int | None = None,
    at: datetime | None = None,
    reason: str = "",
) -> Report:
    """Send the lot back to a step, as for a re-dye. It follows its route from there."""
    with locking.exclusive():
        steps = _steps(order, step_number, lot, lambda history: history.next_number > step_number)
        return _done(order, redo_load(actor, steps, at=at, reason=reason))


def start_load(
    actor: Actor, steps: Sequence[StepKey], machine: Machine, *, at: datetime | None = None
) -> list[Report]:
    """Start steps of several lots together."""
    with locking.exclusive():
        return _Entry(actor, steps, at).start(machine)


def finish_load(
    actor: Actor,
    steps: Sequence[StepKey],
    machine: Machine | None = None,
    *,
    at: datetime | None = None,
    outputs: Mapping[StepKey, Output] | None = None,
) -> list[Report]:
    """Finish steps of several lots together."""
    with locking.exclusive():
        return _Entry(actor, steps, at).finish(machine, outputs or {})


def redo_load(
    actor: Actor, steps: Sequence[StepKey], *, at: datetime | None = None, reason: str = ""
) -> list[Report]:
    """Send several lots back together. Others in their load are not touched."""
    with locking.exclusive():
        return _Entry(actor, steps, at, reopens=True).redo(reason)


class _Entry:
    """One report on each lot of a load. They are stored and then judged, so all stand or none."""

    def __init__(
        self, actor: Actor, steps: Sequence[StepKey], at: datetime | None, *, reopens: bool = False
    ) -> None:
        actor.require(Role.SUPERVISOR)
        self.actor, self.time, self.reopens = actor, ReportTime.of(at), reopens
        self.catalog = Catalog()
        found = orders.find_all([step.order for step in steps])
        self.before = {name: progress_of(order, self.catalog) for name, order in found.items()}
        self.lots = {step: self._lot(step) for step in steps}
        if not steps or len({step.lot_key for step in steps}) < len(steps):
            raise ValidationError({"lots": _("Name each lot of the load once.")})
        self.load = uuid.uuid4() if len(steps) > 1 else None

    def start(self, machine: Machine) -> list[Report]:
        checks.require_machine_up(self.catalog, machine.code, self.time.at)
        for lot in self.lots.values():
            if lot.order.hold_reason and not self.time.is_late:
                facts = {"order": lot.order, "reason": lot.order.hold_reason}
                raise Conflict(_("Order %(order)s is on hold: %(reason)s") % facts)
        return self._store(self._reports(Kind.START, machine))

    def shared(self, output: Output) -> dict[StepKey, Output]:
        """Divide an order's output among its lots, by their quantities."""
        total = sum(lot.history.quantity for lot in self.lots.values())
        return {
            step: output.share(lot.history.quantity / total if total else 1.0)
            for step, lot in self.lots.items()
        }

    def finish(self, machine: Machine | None, outputs: Mapping[StepKey, Output]) -> list[Report]:
        works = {s: _unfinished_work(lot.history, s.number) for s, lot in self.lots.items()}
        known = [work for work in works.values() if work]
        if machine is None and len(known) < len(works):
            for step in (step for step, work in works.items() if not work):
                self._require_in_turn(step)
            raise ValidationError(
                {"machine": _("Its start was not reported, so name the machine.")}
            )
        if machine is None and len({work.machine for work in known}) > 1:
            raise ValidationError({"machine": _("Its lots run on several machines. Name one.")})
        machine = machine or self.catalog.machines[known[0].machine]
        reports = self._reports(Kind.FINISH, machine, works)
        for report, (step, lot) in zip(reports, self.lots.items(), strict=True):
            report.good, report.scrap, report.reason = outputs.get(step, Output())
            if not self.time.is_late:
                _place_in_time(report, lot.history, works[step])
        return self._store(reports)

    def redo(self, reason: str) -> list[Report]:
        reports = []
        for step, lot in self.lots.items():
            history, spec = lot.history, lot.history.step(step.number)
            if spec is None or (step.number >= history.next_number and not self.time.is_late):
                raise Conflict(_("Only a step that is running or finished can be repeated."))
            works = [work for work in history.works if work.number == step.number]
            machine = self.catalog.machines[works[-1].machine] if works else None
            reports.append(self._report(Kind.REDO, step, machine))
            reports[-1].reason = reason
        return self._store(reports)

    def _lot(self, step: StepKey) -> LotProgress:
        if step.order not in self.before:
            raise ValidationError({"order": _("There is no order %(order)s.") % step._asdict()})
        order = self.before[step.order].order
        may_reopen = self.reopens and order.status == Order.Status.DONE
        corrects = any(
            e.assumed for lot in self.before[step.order].lots for e in lot.history.events
        )
        if not (order.status == Order.Status.OPEN or self.time.is_late or may_reopen or corrects):
            raise Conflict(_("Order %(order)s is no longer open.") % {"order": order})
        return orders.require_lot(self.before[step.order], step.lot)

    def _reports(
        self, kind: str, machine: Machine, works: dict[StepKey, Work | None] | None = None
    ) -> list[Report]:
        reports, members = [], []
        for step, lot in self.lots.items():
            work = works.get(step) if works else None
            if work is None or (work.machine != machine.code and not work.assumed):
                self._require_in_turn(step, kind)
            reports.append(self._report(kind, step, machine, work))
            if spec := lot.history.step(step.number):
                members.append(Member(lot.order, spec, reports[-1].quantity or 0.0))
        processing = self.catalog.load_processing(members, machine.code) if members else None
        for report, step in zip(reports, self.lots, strict=True):
            work = works.get(step) if works else None
            # A step that has begun can be finished, whatever has become of its machine since.
            report.processing = processing or (work and work.processing)
            if not report.processing or report.processing[-1] > YEAR:
                facts = {"machine": machine, "step": members[0].step.title, "order": step.order}
                raise Conflict(_("%(machine)s cannot do step %(step)s of order %(order)s.") % facts)
        return reports

    def _require_in_turn(self, step: StepKey, kind: str = Kind.FINISH) -> None:
        history = self.lots[step].history
        spec = history.step(step.number)
        fills_gap = kind == Kind.FINISH and spec in history.steps_passed_unreported
        corrects = any(work.assumed for work in history.works if work.number <= step.number)
        in_turn = self.time.is_late or fills_gap
        if corrects and not in_turn:
            unassumed = history.without_assumed_from(step.number)
            checks.require_next_step(unassumed, step.number)
        elif spec is None or spec.skipped or not in_turn:
            checks.require_next_step(history, step.number)

    def _report(
        self, kind: str, step: StepKey, machine: Machine | None, work: Work | None = None
    ) -> Report:
        lot = self.lots[step]
        spec = lot.history.step(step.number)
        family = work.report.family if work else family_of(lot.order, spec) if spec else ""
        previous = self.catalog.last_families[machine.code] if machine else ""
        return Report(
            kind=kind,
            at=self.time.at,
            entered_at=self.time.entered,
            machine=machine,
            order=lot.order,
            lot=step.lot,
            step_number=step.number,
            step_name=work.name if work else spec.name if spec else "",
            family=family,
            changeover=work.changeover
            if work
            else machine and self.catalog.changeover_at(machine, previous, family, self.time.at),
            quantity=work.quantity if work else lot.history.quantity_at(self.time.at),
            load=(work and work.load) or self.load,
        )

    def _store(self, reports: list[Report]) -> list[Report]:
        for report, lot in zip(reports, self.lots.values(), strict=True):
            recording.keep_route(lot)
            if report.kind != Kind.REDO:
                recording.give_way_to(self.actor, report, lot.history)
            recording.store(self.actor, report)
        after = {name: progress_of(old.order, self.catalog) for name, old in self.before.items()}
        for report, (step, lot) in zip(reports, self.lots.items(), strict=True):
            self._judge(report, lot, orders.require_lot(after[step.order], step.lot))
        for name, progress in after.items():
            orders.follow_progress(
                self.actor, progress, self.reopens or self.before[name].is_finished
            )
        for machine in {report.machine for report in reports if report.machine}:
            recording.rework_machine(machine, min(report.at for report in reports))
        for report in reports:
            report.refresh_from_db()
        return reports

    def _judge(self, report: Report, before: LotProgress, after: LotProgress) -> None:
        checks.require_consistent(before.history, after.history, report)
        if report.kind != Kind.REDO and (work := after.history.work_with(report.pk)):
            checks.require_machine_free(self.catalog, work, self.time)
            if work is after.history.running:
                recording.stop_assuming(self.actor, work)
        recording.follow_quantities(self.catalog, before, after)


def _steps(
    order: Order, number: int, lot: int | None, *fits: Callable[[LotHistory], bool]
) -> list[StepKey]:
    """Return the step of the lot named, or else of the lots that pass the first test any passes."""
    if lot is not None:
        return [StepKey(order.reference, number, lot)]
    histories = [each.history for each in progress_of(order).lots]
    reaches = (lambda history: history.first_number <= number,)
    chosen = next(
        filter(None, (list(filter(test, histories)) for test in fits + reaches)), histories
    )
    return [history.key.step(number) for history in chosen]


def _is_due(history: LotHistory, number: int) -> bool:
    return not history.running and bool(history.next_step and history.next_step.number == number)


def _unfinished_work(history: LotHistory, number: int) -> Work | None:
    """Return the latest go at the step whose start is reported and whose finish is not."""
    works = (work for work in reversed(history.works) if work.number == number and work.start)
    return next((work for work in works if work.end is None or work.end.assumed), None)


def _place_in_time(report: Report, history: LotHistory, work: Work | None) -> None:
    """A finish with no time of its own is now only for the load that is on the machine."""
    if work is None:
        report.untimed = True
        if any(step.number == report.step_number for step in history.steps_passed_unreported):
            report.at = history.passed_by(report.step_number or 0)
    elif work.ended_by and not work.assumed:
        report.at, report.untimed = work.ended_by, True


def _done(order: Order, reports: list[Report]) -> Report:
    order.refresh_from_db()
    return reports[0]
