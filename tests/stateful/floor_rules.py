"""What supervisors report, and take back."""

from datetime import timedelta

from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import rule

from planner.floor import breakdowns, catching_up, reporting, undoing
from planner.models import Machine, Report
from planner.orders import lots
from planner.plant_now import forecast
from tests.plants import SUPERVISOR
from tests.stateful.base import HOURS_AGO, ORDERS, PICK, Mill, pick


class FloorRules(Mill):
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
        with self.may_be_refused():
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
        with self.may_be_refused():
            getattr(reporting, kind)(SUPERVISOR, found.order, spec.number, **options)

    @rule(machine=PICK, ago=HOURS_AGO, repaired=st.booleans())
    def break_or_repair(self, machine, ago, repaired):
        machine = pick(list(Machine.objects.all()), machine)
        until = (self.when(ago) or timezone.now()) + timedelta(hours=2)
        with self.may_be_refused():
            if repaired:
                breakdowns.repair(SUPERVISOR, machine, at=self.when(ago))
            else:
                breakdowns.breakdown(SUPERVISOR, machine, until, at=self.when(ago))

    @rule(index=PICK)
    def undo(self, index):
        if reports := list(Report.objects.in_force().reverse()):
            report = pick(reports, index)
            with self.may_be_refused():
                if report.catch_up:
                    undoing.undo_catch_up(SUPERVISOR, report.catch_up)
                else:
                    undoing.undo(SUPERVISOR, report)

    @rule(order=ORDERS, lot=PICK, action=st.sampled_from([lots.split, reporting.move_rest]))
    def split(self, order, lot, action):
        found = self.lot(order, lot)
        with self.may_be_refused():
            action(SUPERVISOR, found.order, found.history.quantity / 4, lot=found.lot.number)

    @rule()
    def catch_up(self):
        catching_up.catch_up(SUPERVISOR)
