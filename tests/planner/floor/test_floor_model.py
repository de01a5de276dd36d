"""Whatever is reported, undone or edited, and in whatever order, the plant stays possible."""

import csv
from collections import Counter
from contextlib import contextmanager
from datetime import timedelta
from itertools import combinations

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.utils import timezone
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from planner import time_zones
from planner.api.planning.plans import plan_of
from planner.errors import Conflict
from planner.floor import breakdowns, catching_up, reporting, undoing
from planner.models import Change, Machine, Order, Plant, Product, Report
from planner.orders import lot_routes, lots, orders
from planner.planning.progress import progress_of
from planner.plant import master_data
from planner.plant_now import forecast
from planner.spreadsheets.schedules import export_schedule
from tests import plants
from tests.plants import PLANNER, SUPERVISOR

CENTERS = {"Dye": "JET", "Dry": "DRY", "Wash": "JET", "Fold": "DRY"}
ORDERS = st.sampled_from("ABC")
PICK = st.integers(0, 5)
HOURS_AGO = st.sampled_from([None, None, None, 1, 2, 3, 5, 8, 13])
REFUSALS = Conflict, ValidationError


def pick(items, index):
    return items[index % len(items)]


def route(names, gap=10):
    return [
        plants.step(CENTERS[name], 1, rate=0.3, name=name, number=gap * place)
        for place, name in enumerate(names, 1)
    ]


def stored_rows():
    rows = {}
    with connection.cursor() as cursor:
        for model in apps.get_app_config("planner").get_models(include_auto_created=True):
            cursor.execute(f"SELECT * FROM {model._meta.db_table} ORDER BY 1")
            rows[model] = cursor.fetchall()
    return rows


class Floor(RuleBasedStateMachine):
    def __init__(self, time_machine):
        super().__init__()
        self.time_machine = time_machine
        time_machine.move_to(plants.local("2027-03-01 09:00").timestamp(), tick=False)
        self.savepoint = transaction.savepoint()
        self.put_in = dict.fromkeys("ABC", 100.0)  # All that has gone into each order's lots.
        self.rows = stored_rows()  # As the last step left them.

    @contextmanager
    def may_be_refused(self, refusals=REFUSALS):
        try:
            yield
        except refusals:
            assert stored_rows() == self.rows

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    def lot(self, reference, index):
        return pick(progress_of(Order.objects.get(reference=reference)).lots, index)

    def when(self, hours_ago):
        return hours_ago and timezone.now() - timedelta(hours=hours_ago)

    @rule(hours=st.sampled_from([0.5, 2, 6]))
    def wait(self, hours):
        self.time_machine.shift(timedelta(hours=hours))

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

    @rule(order=ORDERS, more=st.sampled_from([50, 100]))
    def raise_quantity(self, order, more):
        stored = Order.objects.get(reference=order)
        plants.edit(stored, quantity=stored.quantity + more)
        self.put_in[order] += more

    @rule(order=ORDERS, action=st.sampled_from(["cancel", "reopen", "reopen", "hold", "release"]))
    def change_status(self, order, action):
        with self.may_be_refused():
            reason = ["Lab"] if action == "hold" else []
            getattr(orders, action)(PLANNER, Order.objects.get(reference=order), *reason)

    @rule(order=ORDERS, lot=PICK, action=st.sampled_from([lots.split, reporting.move_rest]))
    def split(self, order, lot, action):
        found = self.lot(order, lot)
        with self.may_be_refused():
            action(SUPERVISOR, found.order, found.history.quantity / 4, lot=found.lot.number)

    @rule(order=ORDERS)
    def make_up(self, order):
        with self.may_be_refused():
            self.put_in[order] += lots.make_up(PLANNER, Order.objects.get(reference=order)).quantity

    @rule(names=st.permutations(list(CENTERS)), gap=st.sampled_from([1, 10]), along=st.booleans())
    def change_route(self, names, gap, along):
        knit = Product.objects.get()
        master_data.save_product(PLANNER, knit, route(names[:3], gap))
        if along:
            lot_routes.bring_along(PLANNER, knit)

    @rule(order=ORDERS, lot=PICK, step=PICK, skip=st.booleans())
    def change_one_route(self, order, lot, step, skip):
        found = self.lot(order, lot)
        with self.may_be_refused():
            if skip:
                number = pick(found.history.route, step).number
                lot_routes.skip_step(PLANNER, found.order, number, lot=found.lot.number)
            else:
                extra = plants.step("JET", 1, name=f"Extra {len(found.history.route)}").step
                lot_routes.add_step(PLANNER, found.order, extra, lot=found.lot.number)

    @rule(due_in=st.sampled_from([-5, 500]))
    def take_order(self, due_in):
        reference = f"N{len(self.put_in)}"
        self.put_in[reference] = plants.order(reference, Product.objects.get(), due_in).quantity

    @rule()
    def retire_or_restore_the_dryer(self):
        dryer = Machine.objects.get(code="DRY-1")
        with self.may_be_refused():
            plants.edit(dryer, retired=not dryer.retired)

    @rule(zone=st.sampled_from(["America/Bogota", "Asia/Kolkata"]))
    def correct_the_time_zone(self, zone):
        earlier = Plant.load().zone
        plants.configure(time_zone=zone)
        time_zones.keep_clock_times(PLANNER, earlier)

    @rule()
    def catch_up(self):
        catching_up.catch_up(SUPERVISOR)

    @rule()
    def replan(self):
        with self.may_be_refused(Conflict):  # No order may be left to plan.
            plants.publish()

    @invariant()
    def whatever_changes_a_row_adds_to_the_change_log(self):
        before, self.rows = self.rows, stored_rows()
        changed = [model for model in before if before[model] != self.rows[model]]
        assert not changed or len(self.rows[Change]) > len(before[Change]), changed
        assert self.rows[Change][: len(before[Change])] == before[Change]

    @invariant()
    def no_machine_is_double_booked(self):
        plan = forecast()
        for machine in plan.machines:
            steps = [step for step in plan.steps if step.machine == machine]
            assert sum(s.state == "running" and not s.joins for s in steps) <= 1
            for a, b in combinations([step for step in steps if not step.joins], 2):
                assert min(a.end.likely, b.end.likely) - max(a.begins, b.begins) < 1e-3, (a, b)

    @invariant()
    def no_step_is_lost_or_doubled_and_no_quantity_unaccounted_for(self):
        plan = forecast()
        assert max(Counter((s.key, s.attempt) for s in plan.steps).values(), default=1) == 1
        for order in Order.objects.all():
            progress = progress_of(order)
            assert progress.quantity + progress.scrap == pytest.approx(self.put_in[order.reference])
            assert not (order.status == "done" and not progress.is_finished)
            for history in (lot.history for lot in progress.lots):
                assert history.contradictions == []
                assert max(Counter(step.name for step in history.route).values()) == 1
                if order.reference in plan.outcomes:
                    steps = [s for s in plan.steps_of_lot(history.key) if s.quantity]
                    shown = {s.number for s in [*steps, *history.steps_passed_unreported]}
                    due = [s for s in history.route if s.number >= history.first_number]
                    assert shown >= {s.number for s in due if not s.skipped}
                    planned = [s.number for s in steps if s.state == "planned"]
                    assert planned == [step.number for step in history.steps_ahead]

    @invariant()
    def every_open_order_has_dates_or_a_reason(self):
        still_open = sorted(order.reference for order in Order.objects.filter(status="open"))
        answer = plan_of(0, forecast())
        assert sorted(each.reference for each in answer.orders + answer.unplanned) == still_open
        for each in answer.unplanned:
            held = bool(Order.objects.get(reference=each.reference).hold_reason)
            assert each.reason
            assert (each.code == "on_hold") == held
        listed = {name: exported_orders(name) for name in ("risk", "schedule")}
        assert sorted(listed["risk"]) == sorted(set(listed["schedule"])) == still_open


def exported_orders(name):
    _header, *rows = csv.reader(export_schedule(name, "csv").content.decode().splitlines())
    return [row[0] for row in rows]


def test_the_plant_stays_possible(clock, time_machine):
    for code in ("JET-1", "JET-2", "DRY-1"):
        plants.machine(code)
    knit = plants.product("KNIT", *route(["Dye", "Dry", "Fold"]))
    for reference in "ABC":
        plants.order(reference, knit)
    plants.publish()
    effort = settings(
        max_examples=20,
        stateful_step_count=25,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Floor(time_machine), settings=effort)
