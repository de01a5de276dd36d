"""A small dye house on two shifts, and what the rules of every subject share."""

from contextlib import contextmanager
from datetime import timedelta

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from planner.errors import Conflict
from planner.models import Order
from planner.planning.progress import progress_of
from tests import plants

REFERENCES = "ABCDE"
CENTERS = {"Dye": "JET", "Dry": "DRY", "Wash": "JET", "Fold": "DRY"}
ORDERS = st.sampled_from(REFERENCES)
PICK = st.integers(0, 5)
HOURS_AGO = st.sampled_from([None, None, None, 1, 2, 3, 5, 8, 13])
REFUSALS = Conflict, ValidationError


def pick(items, index):
    return items[index % len(items)]


def route(names, gap=10):
    steps = []
    for place, name in enumerate(names, 1):
        hours = (2, 3, 4) if CENTERS[name] == "JET" else 1
        steps.append(plants.step(CENTERS[name], hours, rate=0.3, name=name, number=gap * place))
    return steps


def build_mill():
    """Five orders in two shades, published so that some share a load."""
    shifts = plants.calendar("TWO", "06:00-14:00", "14:00-22:00")
    jets = {"calendar": shifts, "may_share": True, "changeover_matrix": plants.matrix("JETS", 0.5)}
    plants.machine("JET-1", max_load_kg=200, **jets)
    plants.machine("JET-2", max_load_kg=400, **jets)
    plants.machine("DRY-1", calendar=shifts)
    knit = plants.product("KNIT", *route(["Dye", "Dry", "Fold"]))
    for place, reference in enumerate(REFERENCES):
        shade = plants.shade(("WHITE", "NAVY")[place % 2])
        plants.order(reference, knit, due_in=8 + 4 * place, shade=shade)
    plants.publish("search", iterations=2000)


def stored_rows():
    rows = {}
    with connection.cursor() as cursor:
        for model in apps.get_app_config("planner").get_models(include_auto_created=True):
            cursor.execute(f"SELECT * FROM {model._meta.db_table} ORDER BY 1")
            rows[model] = cursor.fetchall()
    return rows


class Mill(RuleBasedStateMachine):
    def __init__(self, time_machine):
        super().__init__()
        self.time_machine = time_machine
        time_machine.move_to(plants.local("2027-03-01 09:00").timestamp(), tick=False)
        self.savepoint = transaction.savepoint()
        self.put_in = dict.fromkeys(REFERENCES, 100.0)  # All that has gone into each order's lots.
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
