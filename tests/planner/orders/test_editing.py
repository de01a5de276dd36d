"""Orders and master data: validation, overlapping edits and the change log."""

from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction

from planner.access import change_log
from planner.access.actors import Actor
from planner.errors import Conflict, EditedMeanwhile
from planner.floor import reporting
from planner.models import Machine, Maintenance, Order, Product, RouteStep, StepMachine
from planner.orders import order_batches, orders
from planner.planning import readiness
from planner.plant import master_data
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    edit,
    local,
    machine,
    matrix,
    order,
    product,
    shade,
    step,
    work_center,
)


@pytest.fixture
def knit(clock):
    machine("JET-1")
    return product("KNIT", step("JET", 2), step("JET", 1), default_shade=shade("NAVY"))


def fresh(reference, product, **fields):
    defaults = {"quantity": 100, "due_until": local("2027-03-05 12:00")}
    return Order(reference=reference, product=product, **defaults | fields)


def test_an_order_takes_the_default_shade_and_window(knit):
    lot = order("A", knit, due_in=48)
    assert (lot.shade.code, lot.due_until - lot.due_from) == ("NAVY", timedelta(hours=24))


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("quantity", 0),
        ("quantity", float("nan")),
        ("quantity", float("inf")),
        ("weight", -1),
        ("customer", "a\0b"),
        ("reference", " A"),
        ("reference", "A/../B"),
        ("due_until", "9999-01-01T00:00Z"),
        ("due_from", "2027-03-09T00:00Z"),
    ],
)
def test_a_bad_value_is_refused_on_its_field(knit, field, value):
    lot = fresh("A", knit)
    setattr(lot, field, value)
    with pytest.raises(ValidationError) as refusal:
        orders.save(PLANNER, lot)
    assert list(refusal.value.error_dict) == [field]
    assert "%(" not in refusal.value.messages[0]


def test_a_batch_is_all_or_nothing_and_names_every_fault(knit):
    batch = [fresh("A", knit), fresh("B", knit, quantity=-1), fresh("A", knit)]
    with pytest.raises(order_batches.BadOrders) as refusal:
        orders.save_all(PLANNER, batch)
    assert (list(refusal.value.faults), Order.objects.count()) == ([1, 2], 0)


def test_the_same_order_twice_is_one_order_and_keeps_its_progress(knit):
    lot = fresh("A", knit)
    assert orders.save(PLANNER, lot) == "created"
    reporting.finish(SUPERVISOR, lot, 10, Machine.objects.get())
    assert orders.save(PLANNER, fresh("A", knit)) == "unchanged"
    assert orders.save(PLANNER, fresh("A", knit, quantity=7)) == "updated"
    assert (Order.objects.get().quantity, lot.reports.count()) == (7, 1)
    with pytest.raises(ValidationError, match="product cannot change"):
        orders.save(PLANNER, fresh("A", product("OTHER")))


def test_the_second_of_two_editors_is_told_and_the_log_shows_the_first(knit):
    seen = order("A", knit).version
    orders.save(Actor("early", "planner"), edit_of("A", quantity=5), version=seen)
    with pytest.raises(EditedMeanwhile, match="early changed A"):
        orders.save(PLANNER, edit_of("A", quantity=6), version=seen)
    latest = change_log.history(Order.objects.get())[0]
    assert (latest.by, latest.fields) == ("early", {"quantity": ["100.0", "5.0"]})


def edit_of(reference, **fields):
    stored = Order.objects.get(reference=reference)
    vars(stored).update(fields)
    return stored


def test_supervisors_change_neither_orders_nor_the_plant(knit):
    with pytest.raises(PermissionDenied):
        orders.save(SUPERVISOR, fresh("A", knit))
    with pytest.raises(PermissionDenied):
        master_data.save(SUPERVISOR, knit)


def test_a_bad_route_leaves_the_stored_one(knit):
    for route, reason in [
        ([step("JET", (3, 2, 1), number=10)], "rise from low"),
        ([step("JET", 1, number=10), step("JET", 1, number=10)], "more than once"),
        ([step("JET", number=10)], "needs a time"),
    ]:
        with pytest.raises(ValidationError, match=reason):
            master_data.save_product(PLANNER, knit, route)
    assert [row.fixed_likely for row in Product.objects.get().steps.all()] == [2, 1]


def test_changeovers_are_triangles_too(clock):
    with pytest.raises(ValidationError, match="rise from low"):
        matrix("M", entries={("A", "B"): (2, 1, 3)})


def test_a_unit_cannot_change_under_open_orders(knit):
    lot = order("A", knit)
    with pytest.raises(ValidationError, match="present unit"):
        edit(knit, unit="m")
    orders.cancel(PLANNER, lot)
    assert edit(knit, unit="m").version == 2


def test_what_goes_with_a_deleted_machine_is_logged_too(knit):
    jet = Machine.objects.get()
    barring = product("Q", step("JET", 1, exceptions=[StepMachine(machine=jet, ruled_out=True)]))
    hours = {"starts_at": local("2027-03-02 08:00"), "ends_at": local("2027-03-02 09:00")}
    stop = edit(Maintenance(code="PM", machine=jet, **hours))
    master_data.delete(PLANNER, jet)
    latest = [change_log.shown().filter(subject=str(record))[0] for record in (stop, barring)]
    assert [change.action for change in latest] == ["deleted", "edited"]


def test_codes_are_permanent_and_used_records_stay(knit):
    with pytest.raises(ValidationError, match="cannot be changed"):
        edit(Machine.objects.get(), code="JET-9")
    with pytest.raises(Conflict, match="used by KNIT"):
        master_data.delete(PLANNER, work_center("JET"))


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        (Order, {"quantity": 0}),
        (Order, {"due_from": "2030-01-01T00:00Z"}),
        (Order, {"status": "lost"}),
        (RouteStep, {"fixed_low": 9}),
        (Machine, {"max_load_kg": -1}),
    ],
)
def test_the_database_backs_the_validation(knit, model, fields):
    order("A", knit)
    with pytest.raises(IntegrityError), transaction.atomic():
        model.objects.update(**fields)


def test_the_check_leads_from_nothing_to_a_plannable_plant(clock):
    def blocking():
        return [(notice.kind, notice.fix) for notice in readiness.check() if notice.blocking]

    assert blocking()[0] == ("no_work_centers", ("workcenter", ""))
    order("A", product("P", step("JET", 1)))
    assert blocking() == [("no_machines", ("machine", "")), ("no_machine", ("product", "P"))]
    machine("JET-1")
    assert readiness.check() == []
