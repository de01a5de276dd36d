"""What supervisors report, and take back."""

from contextlib import contextmanager
from datetime import timedelta
from itertools import zip_longest

from django.db import transaction
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import rule

from planner.floor import breakdowns, catching_up, correcting, reporting, undoing
from planner.models import Change, Lot, Machine, Order, Pin, Report
from planner.orders import lots
from planner.planning.progress import progress_of
from planner.plant.machine_states import read_outages
from planner.plant_now import forecast, plant_now
from tests.plants import SUPERVISOR
from tests.stateful.base import HOURS_AGO, ORDERS, PICK, Mill, pick

BOOKKEEPING = {"updated_at", "displaced"}


def floor_state():
    """All that an action and its Undo must leave as it was."""
    orders = list(Order.objects.all())
    columns = [f.attname for f in Report._meta.fields if f.name not in BOOKKEEPING]
    return {
        "orders": [(o.status, o.hold_reason, o.finished_at) for o in orders],
        "lots": list(Lot.objects.values_list("order", "number", "first_number", "available_at")),
        "pins": list(Pin.objects.values_list()),
        "kg": [round(lot.quantity, 6) for lot in Lot.objects.all()],
        "reports": rounded(list(Report.objects.in_force().values_list(*columns))),
        "progress": rounded(
            [[lot.history.quantity for lot in progress_of(o).lots] for o in orders]
        ),
        "forecast": rounded(
            [(s.key, s.state, s.machine, s.joins, s.begins, s.end) for s in forecast().steps]
        ),
        "unreported": [step.key for step in plant_now().unreported],
    }


def rounded(value):
    if isinstance(value, list | tuple):
        return [rounded(each) for each in value]
    return round(value, 6) if isinstance(value, float) else value


def take_back(report):
    if report.catch_up:
        undoing.undo_catch_up(SUPERVISOR, report.catch_up)
    else:
        undoing.undo(SUPERVISOR, report)


class FloorRules(Mill):
    @contextmanager
    def tap(self):
        """Check, on a copy, that one Undo takes the block's reports back exactly."""
        before, last = floor_state(), Report.objects.last()
        with self.may_be_refused():
            yield
        if report := Report.objects.in_force().filter(pk__gt=last.pk if last else 0).last():
            with transaction.atomic():
                take_back(report)
                after = floor_state()
                transaction.set_rollback(True)
            for name in before:
                for was, now in zip_longest(before[name], after[name]):
                    assert now == was, name

    def some_load(self, index, *states):
        plan = forecast()
        loads = [load for code in plan.machines for load in plan.loads(code)]
        found = [load for load in loads if load[0].state in states]
        return [step.key for step in pick(found, index)] if found else []

    @rule(machine=PICK, late=st.sampled_from([0, 0, 1]))
    def work_as_planned(self, machine, late):
        """Start or finish a machine's next load when it is due, which moves lots along."""
        plan = forecast()
        if not (loads := [queue[0] for code in plan.machines if (queue := plan.loads(code))]):
            return
        load = pick(loads, machine)
        first, steps = load[0], [step.key for step in load]
        is_running = first.state == "running"
        hours = (first.end.likely if is_running else first.begins) + late
        self.time_machine.shift(timedelta(hours=min(max(0.02, hours), 72)))
        with self.tap():
            if is_running:
                reporting.finish_load(SUPERVISOR, steps)
            else:
                reporting.start_load(SUPERVISOR, steps, Machine.objects.get(code=first.machine))

    @rule(
        kind=st.sampled_from(["start", "start", "finish", "finish", "redo"]),
        order=ORDERS,
        lot=PICK,
        step=st.none() | PICK,
        machine=PICK,
        ago=HOURS_AGO,
        scrap=st.sampled_from([None, None, 5]),
        whole=st.booleans(),
    )
    def report(self, kind, order, lot, step, machine, ago, scrap, whole):
        found = self.lot(order, lot)
        history = found.history
        due = history.step(history.running.number) if history.running else history.next_step
        spec = due if step is None and due else pick(history.route, step or 0)
        machine = pick(list(Machine.objects.filter(work_centers__code=spec.work_center)), machine)
        options = {"lot": None if whole else found.lot.number, "at": self.when(ago)}
        options |= {
            "start": {"machine": machine},
            "finish": {"machine": machine, "scrap": scrap},
        }.get(kind, {})
        with self.tap():
            getattr(reporting, kind)(SUPERVISOR, found.order, spec.number, **options)

    @rule(machine=PICK, ago=HOURS_AGO, repaired=st.booleans())
    def break_or_repair(self, machine, ago, repaired):
        machine = pick(list(Machine.objects.all()), machine)
        until = (self.when(ago) or timezone.now()) + timedelta(hours=2)
        with self.tap():
            if repaired:
                breakdowns.repair(SUPERVISOR, machine, at=self.when(ago))
            else:
                breakdowns.breakdown(SUPERVISOR, machine, until, at=self.when(ago))

    @rule(index=PICK)
    def undo(self, index):
        if reports := list(Report.objects.in_force().reverse()):
            with self.may_be_refused():
                take_back(pick(reports, index))

    @rule(order=ORDERS, lot=PICK, action=st.sampled_from([lots.split, reporting.move_rest]))
    def split(self, order, lot, action):
        found = self.lot(order, lot)
        with self.tap():
            action(SUPERVISOR, found.order, found.history.quantity / 4, lot=found.lot.number)

    @rule()
    def catch_up(self):
        assumed = []
        with self.tap():
            assumed = catching_up.catch_up(SUPERVISOR).assumed
        outages = read_outages()
        for step in (step for step in assumed if step.started_at):
            assert not any(o.began < step.started_at < o.ends for o in outages[step.machine]), step

    @rule(order=ORDERS, lot=PICK)
    def undo_split(self, order, lot):
        found = self.lot(order, lot)
        with self.may_be_refused():
            undoing.undo_split(SUPERVISOR, found.order, found.lot.number)

    @rule(load=PICK, state=st.sampled_from(["running", "running", "planned"]), jet=PICK)
    def move_a_load(self, load, state, jet):
        steps, machine = self.some_load(load, state), pick(list(Machine.objects.all()), jet)
        with self.tap():
            reporting.move_load(SUPERVISOR, steps, machine)
            moved = [s for s in forecast().steps if s.key in steps and s.state == "planned"]
            assert {step.machine for step in moved} <= {machine.code}

    @rule(load=PICK)
    def repeat_a_running_load(self, load):
        steps = self.some_load(load, "running")
        with self.tap():
            reporting.redo_load(SUPERVISOR, steps)

    @rule(order=ORDERS, lot=PICK)
    def dye_part_again(self, order, lot):
        found = self.lot(order, lot)
        key, part = (
            found.history.key.step(found.history.route[0].number),
            found.history.quantity / 5,
        )
        with self.tap():
            reporting.redo_load(SUPERVISOR, [key], part=part)

    @rule(
        index=PICK,
        field=st.sampled_from(["at", "at", "machine", "scrap", "good", "reason"]),
        value=PICK,
    )
    def correct(self, index, field, value):
        if not (reports := list(Report.objects.in_force().reverse())):
            return
        report = pick(reports, index)
        value = {
            "at": report.at + timedelta(hours=pick([-3, -1, -0.2, 0.2, 1, 3], value)),
            "machine": pick(list(Machine.objects.all()), value),
            "scrap": pick([None, 2, 15], value),
            "good": pick([None, 70, 102], value),
            "reason": "Creases",
        }[field]
        with self.may_be_refused():
            if correcting.correct(SUPERVISOR, report, **{field: value}):
                log = Change.objects.filter(subject_type="report", subject=str(report))
                assert log.filter(action=Change.Action.EDITED).exists()
