from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import connection

from planner.floor import reporting, undoing
from planner.hindsight.look_back import look_back
from planner.hindsight.period import Period
from planner.models import Machine, Order
from planner.orders import lots, orders
from planner.spreadsheets.orders.importing import import_orders
from planner.spreadsheets.preview import Options
from tests.plants import PLANNER, SUPERVISOR, edit, local, machine, order, product, step


@pytest.fixture
def pad(clock):
    """It is Tuesday 09:00. The second and last step has a rest of 12 h."""
    machine("JET-1")
    clock("2027-03-02 09:00")
    return product("PAD", step("JET", 1), step("JET", 2, rest_hours=12))


def finish(which, number, at, **details):
    jet = Machine.objects.get()
    return reporting.finish(SUPERVISOR, which, number, jet, at=local(at), **details)


def finished(reference="A"):
    return Order.objects.get(reference=reference).finished_at


def test_it_is_the_last_lots_last_finish_and_rest_and_goes_with_an_undo(pad):
    lots.split(PLANNER, both := order("A", pad), 40)
    finish(both, 20, "2027-03-01 18:00", lot=2)
    assert finished() is None
    late_report = finish(both, 20, "2027-03-01 12:00", lot=1)
    edit(both, customer="Acme")
    assert finished() == local("2027-03-02 06:00")
    undoing.undo(SUPERVISOR, late_report)
    assert finished() is None


def test_a_late_report_corrects_what_the_planner_said(pad):
    orders.close(PLANNER, closed := order("A", pad), local("2027-03-01 10:00"))
    assert finished() == local("2027-03-01 10:00")
    finish(closed, 20, "2027-03-01 12:00")
    assert finished() == local("2027-03-02 00:00")
    orders.reopen(PLANNER, closed)
    assert finished() is None


def test_it_is_neither_ahead_nor_before_reported_work(pad):
    finish(begun := order("A", pad), 10, "2027-03-01 12:00")
    for at, why in [("2027-03-02 10:00", "has passed"), ("2027-03-01 11:00", "reported work")]:
        with pytest.raises(ValidationError, match=why):
            orders.close(PLANNER, begun, local(at))
    orders.close(PLANNER, begun, local("2027-03-02 23:59"))
    assert finished() == local("2027-03-02 09:00")


def test_the_upgrade_fills_it_from_reports_or_else_from_the_log(clock, pad):
    reported, closed, _still_open = (order(reference, pad) for reference in "ABC")
    finish(closed, 10, "2027-03-01 08:00")
    finish(reported, 20, "2027-03-01 12:00")
    orders.close(PLANNER, closed)
    clock("2027-03-05 09:00")
    edit(closed, customer="Acme")
    Order.objects.update(finished_at=None)
    upgrade = import_module("planner.migrations.0009_old_finishes")
    upgrade.fill_in(apps, SimpleNamespace(connection=connection))
    expected = [local("2027-03-02 00:00"), local("2027-03-02 09:00"), None]
    assert list(map(finished, "ABC")) == expected


def test_an_order_that_a_list_closes_is_counted_apart_and_not_as_late(pad):
    order("A", pad, due_in=-48)
    listed = b"Order,Product,Quantity,Due,Status\nA,PAD,100,2027-02-28,Closed\n"
    import_orders(PLANNER, listed, Options(close_orders=True))
    assert (Order.objects.get().status, finished()) == ("done", None)
    total = look_back(Period.chosen(date(2027, 2, 20), date(2027, 3, 2))).total
    assert (total.orders_done, total.on_time_share, total.finishes_unknown) == (0, None, 1)
