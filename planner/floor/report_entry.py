"""Turning what was reported of a load into stored reports, one for each lot."""

import uuid
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import corrections
from planner.floor import report_checks as checks
from planner.floor.report_checks import ReportTime
from planner.models import Machine, Order, Report, Role
from planner.orders import order_batches, orders
from planner.planning import recording
from planner.planning.operation_builder import YEAR
from planner.planning.progress import LotProgress, progress_of
from planner.plans.history import LotHistory, Work
from planner.plans.keys import StepKey
from planner.plant.times import Member, PlantTimes, family_of

Kind = Report.Kind


class Output(NamedTuple):
    """What a finish says came of a lot. Later steps get the `good`, or else all but the `scrap`."""

    good: float | None = None
    scrap: float | None = None
    reason: str = ""

    def share(self, part: float) -> "Output":
        return Output(self.good and self.good * part, self.scrap and self.scrap * part, self.reason)


class Entry:
    """One report on each lot of a load. They are stored and then judged, so all stand or none."""

    def __init__(
        self, actor: Actor, steps: Sequence[StepKey], at: datetime | None, *, reopens: bool = False
    ) -> None:
        actor.require(Role.SUPERVISOR)
        self.actor, self.time, self.reopens = actor, ReportTime.of(at), reopens
        self.plant_times = PlantTimes()
        found = order_batches.find_all([step.order for step in steps])
        self.before = {name: progress_of(order, self.plant_times) for name, order in found.items()}
        self.lots = {step: self._lot(step) for step in steps}
        if not steps or len({step.lot_key for step in steps}) < len(steps):
            raise ValidationError({"lots": _("Name each lot of the load once.")})
        self.load = uuid.uuid4() if len(steps) > 1 else None

    def start(self, machine: Machine) -> list[Report]:
        checks.require_machine_up(self.plant_times, machine.code, self.time)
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
        works = {s: unfinished_work(lot.history, s.number) for s, lot in self.lots.items()}
        known = [work for work in works.values() if work]
        if machine is None and len(known) < len(works):
            for step in (step for step, work in works.items() if not work):
                self._require_in_turn(step)
            raise ValidationError(
                {"machine": _("Its start was not reported, so name the machine.")}
            )
        if machine is None and len({work.machine for work in known}) > 1:
            raise ValidationError({"machine": _("Its lots run on several machines. Name one.")})
        machine = machine or self.plant_times.machines[known[0].machine]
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
            machine = self.plant_times.machines[works[-1].machine] if works else None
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
        processing = self.plant_times.load_processing(members, machine.code) if members else None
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
            if unassumed.running and unassumed.running.assumed:  # Nobody saw it there.
                unassumed.leave_machine_by(self.time.at)
            checks.require_next_step(unassumed, step.number)
        elif spec is None or spec.skipped or not in_turn:
            checks.require_next_step(history, step.number)

    def _report(
        self, kind: str, step: StepKey, machine: Machine | None, work: Work | None = None
    ) -> Report:
        lot = self.lots[step]
        spec = lot.history.step(step.number)
        family = work.report.family if work else family_of(lot.order, spec) if spec else ""
        previous = self.plant_times.last_families[machine.code] if machine else ""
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
            else machine
            and self.plant_times.changeover_at(machine, previous, family, self.time.at),
            quantity=work.quantity if work else lot.history.quantity_at(self.time.at),
            load=(work and work.load) or self.load,
        )

    def _store(self, reports: list[Report]) -> list[Report]:
        for report, lot in zip(reports, self.lots.values(), strict=True):
            recording.keep_route(lot)
            if report.kind != Kind.REDO:
                corrections.correct_assumed_reports(self.actor, report, lot.history)
            recording.store(self.actor, report)
        after = {
            name: progress_of(old.order, self.plant_times) for name, old in self.before.items()
        }
        for report, (step, lot) in zip(reports, self.lots.items(), strict=True):
            self._judge(report, lot, orders.require_lot(after[step.order], step.lot))
        for name, progress in after.items():
            orders.follow_progress(
                self.actor, progress, self.reopens or self.before[name].is_finished
            )
        for machine in {report.machine for report in reports if report.machine}:
            corrections.remeasure_machine(machine, min(report.at for report in reports))
        for report in reports:
            report.refresh_from_db()
        return reports

    def _judge(self, report: Report, before: LotProgress, after: LotProgress) -> None:
        checks.require_consistent(before.history, after.history, report)
        if report.kind != Kind.REDO and (work := after.history.work_with(report.pk)):
            checks.require_machine_free(self.plant_times, work, self.time)
            if work is after.history.running:
                corrections.stop_assuming(self.actor, work)
        corrections.follow_quantities(self.plant_times, before, after)


def unfinished_work(history: LotHistory, number: int) -> Work | None:
    """Return the latest go at the step whose start is reported and whose finish is not."""
    works = (work for work in reversed(history.works) if work.number == number and work.start)
    return next((work for work in works if work.end is None or work.end.assumed), None)


def _place_in_time(report: Report, history: LotHistory, work: Work | None) -> None:
    """Date a finish that has no time. It is now only for the load that is on the machine."""
    if work is None:
        report.untimed = True
        if any(step.number == report.step_number for step in history.steps_passed_unreported):
            report.at = history.passed_by(report.step_number or 0)
    elif work.ended_by and not work.assumed:
        report.at, report.untimed = work.ended_by, True
