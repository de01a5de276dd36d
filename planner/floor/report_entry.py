"""Turning what was reported of a load into stored reports, one for each lot."""

import uuid
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext as _

from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import report_checks as checks
from planner.floor import side_effects
from planner.floor.report_checks import ReportTime
from planner.models import Machine, Order, Report, Role
from planner.orders import order_batches, orders
from planner.planning import recording
from planner.planning.floor_placements import pinned_machines
from planner.planning.progress import LotProgress, progress_of
from planner.plans.history import LotHistory, Work
from planner.plans.keys import StepKey
from planner.plant.times import Member, PlantTimes, family_of, mass_of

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
        self,
        actor: Actor,
        steps: Sequence[StepKey],
        at: datetime | None,
        *,
        reopens: bool = False,
        tap: uuid.UUID | None = None,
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
        self.tap = tap or uuid.uuid4()
        self.company: list[tuple[LotProgress, Work]] = []  # The running lots that a start joins.

    def start(self, machine: Machine, *, despite_hold: bool = False) -> list[Report]:
        self._start_after_last_finish(machine)
        checks.require_machine_up(self.plant_times, machine.code, self.time)
        for lot in self.lots.values():
            if lot.order.hold_reason and not (self.time.is_late or despite_hold):
                facts = {"order": lot.order, "reason": lot.order.hold_reason}
                raise Conflict(_("Order %(order)s is on hold: %(reason)s") % facts)
        self._join_running_load(machine)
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
        self._finish_before_next_start(machine, known)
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
        used = next((report.machine for report in reports if report.machine), None)
        return self._send(reports, self._machine_to_repeat_on(used) if self.load else None, reason)

    def move(self, machine: Machine, reason: str) -> list[Report]:
        reports = []
        for step, lot in self.lots.items():
            work = lot.history.running
            if work is None or work.number != step.number:
                checks.require_next_step(lot.history, step.number)
            elif work.machine == machine.code:
                raise ValidationError({"machine": _("It is running there. Choose another one.")})
            left = self.plant_times.machines[work.machine] if work else None
            reports.append(self._report(Kind.MOVE, step, left))
            hours = self.plant_times.load_processing(self._members([step]), machine.code)
            checks.require_able(machine, hours, lot.history, step.number)
        return self._send(reports, machine, reason)

    def _send(self, reports: list[Report], machine: Machine | None, reason: str) -> list[Report]:
        for report, step in zip(reports, self.lots, strict=True):
            report.reason, report.sent_to = reason, machine
            report.overruled = pinned_machines(step) if machine else None
        return self._store(reports)

    def _machine_to_repeat_on(self, used: Machine | None) -> Machine | None:
        """Return the machine that they were on, unless another is better able to take them."""
        members, times = self._members(), self.plant_times
        kg = sum(mass_of(each.order.product, each.quantity) or 0.0 for each in members)

        def drawbacks(machine: Machine) -> tuple[bool, ...]:
            is_down = any(self.time.at < outage.ends for outage in times.outages[machine.code])
            fits = machine.may_share and kg <= (machine.max_load_kg or 0.0)
            return not fits, is_down, machine != used

        able = (m for code, m in times.machines.items() if times.load_processing(members, code))
        return min(able, key=drawbacks, default=None)

    def _members(self, only: Sequence[StepKey] = ()) -> list[Member]:
        return [
            Member(lot.order, spec, lot.history.quantity)
            for step, lot in self.lots.items()
            if (spec := lot.history.step(step.number)) and (not only or step in only)
        ]

    def _start_after_last_finish(self, machine: Machine) -> None:
        """Clocks differ, so a start that is stamped just before a finish is taken to follow it."""
        at, own, earlier = self.time.at, Q(), Q()
        for step, lot in self.lots.items():
            own |= Q(order=lot.order, lot=step.lot, step_number__gte=step.number)
            earlier |= Q(order=lot.order, lot=step.lot)
        ends = Report.objects.in_force().filter(
            earlier | Q(machine=machine),
            kind__in=[Kind.FINISH, Kind.REPAIR],
            at__gt=at,
            at__lte=min(at + checks.CLOCK_SKEW, self.time.entered),
            assumed=False,
        )
        if last := ends.exclude(own).order_by("at").last():
            self.time = self.time._replace(at=last.at)

    def _finish_before_next_start(self, machine: Machine, works: Sequence[Work]) -> None:
        """Likewise for a finish that is stamped just after a start."""
        if not works or self.time.at == self.time.entered:
            return
        since, after = self.time.at - checks.CLOCK_SKEW, Q(machine=machine)
        for step, lot in self.lots.items():
            after |= Q(order=lot.order, lot=step.lot)
        starts = Report.objects.on_machines().filter(
            after,
            kind=Kind.START,
            at__gt=max(since, *(work.started_at for work in works)),
            at__lt=self.time.at,
        )
        if (
            first := starts.exclude(load__in=[w.load for w in works if w.load])
            .order_by("at")
            .first()
        ):
            self.time = self.time._replace(at=first.at)

    def _join_running_load(self, machine: Machine) -> None:
        """Make one load of lots of one shade that go into a machine one after the other."""
        if not (machine.may_share and machine.max_load_kg):
            return
        recent = Report.objects.on_machines().filter(
            machine=machine, at__gte=self.time.at - checks.JOINING_TIME
        )
        if not (last := recent.order_by("at", "id").last()) or last.at > self.time.at:
            return
        starts = Report.objects.in_force().filter(machine=machine, kind=Kind.START)
        starts = starts.filter(load=last.load) if last.load else starts.filter(pk=last.pk)
        families = {family_of(each.order, each.step) for each in self._members()}
        company = []
        for start in starts.select_related("order"):
            assert start.order
            lot = progress_of(start.order, self.plant_times).lot(start.lot or 1)
            work = lot.history.running if lot and start.order.status == Order.Status.OPEN else None
            if not (lot and work and work.report.id == start.pk and families == {start.family}):
                return
            if (
                checks.may_have_ended(work, self.time.at)
                or start.at < self.time.at - checks.JOINING_TIME
            ):
                return
            company.append((lot, work))
        if company:
            self.company, self.load = company, last.load or uuid.uuid4()
            if not last.load:
                side_effects.update(last.pk, load=self.load)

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
        reports = []
        members = [
            Member(lot.order, spec, work.quantity)
            for lot, work in self.company
            if (spec := lot.history.step(work.number))
        ]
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
            report.processing = processing or (work.processing if work else None)
            checks.require_able(machine, report.processing, self.lots[step].history, step.number)
            if self.company:
                report.changeover = self.company[0][1].changeover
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
            tap=self.tap,
        )

    def _store(self, reports: list[Report]) -> list[Report]:
        for report, lot in zip(reports, self.lots.values(), strict=True):
            recording.keep_route(lot)
            if report.kind in (Kind.START, Kind.FINISH):
                side_effects.correct_assumed_reports(self.actor, report, lot.history)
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
            times = [report.at for report in reports]
            side_effects.remeasure_machine(machine, min(times), max(times))
        for report in reports:
            report.refresh_from_db()
        return reports

    def _judge(self, report: Report, before: LotProgress, after: LotProgress) -> None:
        checks.require_consistent(before.history, after.history, report)
        if report.kind != Kind.REDO and (work := after.history.work_with(report.pk)):
            checks.require_machine_free(self.plant_times, work, self.time)
            if work is after.history.running:
                side_effects.stop_assuming(self.actor, report, work)
        side_effects.follow_lot(self.plant_times, before, after)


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
