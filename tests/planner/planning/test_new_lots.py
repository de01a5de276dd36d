"""An edit adds its own steps to the floor's queues, and delays no more than it must."""

import pytest

from planner.drafts import adjusting
from planner.errors import Conflict
from planner.floor import reporting
from planner.models import Lot, Machine, Order
from planner.orders import lots
from planner.planning import publishing
from planner.plans.keys import StepKey
from planner.plant import master_data
from planner.plant_now import forecast
from tests import plants
from tests.plants import PLANNER, SUPERVISOR


@pytest.fixture
def knit(clock):
    """A, B and C are published in that order on the jet and on the dryer."""
    plants.machine("JET-1", max_load_kg=500, may_share=True)
    plants.machine("DRY-1")
    knit = plants.product("KNIT", plants.step("JET", 4), plants.step("DRY", rate=0.6))
    for place, reference in enumerate("ABC"):
        plants.order(reference, knit, due_in=place, quantity=400)
    plants.publish()
    return knit


def loads(machine):
    return [[step.key.lot_key.job_id for step in load] for load in forecast().loads(machine)]


def test_a_lot_that_is_split_off_stays_in_its_parents_load_and_then_follows_it(knit):
    lots.split(PLANNER, Order.objects.get(reference="C"), 100)
    lots.split(PLANNER, Order.objects.get(reference="C"), 50, lot=2)
    assert loads("JET-1") == [["A"], ["B"], ["C", "C//2", "C//3"]]
    assert plants.queue(forecast(), "DRY-1") == list("ABCCC")


def test_so_does_one_that_has_begun(knit):
    for reference in "AB":
        reporting.finish(
            SUPERVISOR,
            Order.objects.get(reference=reference),
            10,
            Machine.objects.get(code="JET-1"),
        )
    lots.split(PLANNER, Order.objects.get(reference="B"), 100)
    assert loads("DRY-1") == [["A"], ["B"], ["B//2"], ["C"]]


def test_a_plan_that_splits_orders_and_is_not_published_keeps_the_queues(knit):
    plants.edit(knit, max_lot=200)
    plants.plan()
    assert plants.queue(forecast(), "DRY-1") == list("AABBCC")


def test_a_make_up_goes_last_until_a_plan_fits_it_in(knit):
    lots.make_up(PLANNER, Order.objects.get(reference="A"), 300)
    assert loads("JET-1") == loads("DRY-1") == [["A"], ["B"], ["C"], ["A//2"]]


def test_renumbering_a_route_keeps_every_turn(knit):
    publishing.publish(
        PLANNER,
        adjusting.move(
            PLANNER, plants.plan(), StepKey("A", 20), Machine.objects.get(code="DRY-1"), last=True
        ),
    )
    assert plants.queue(forecast(), "DRY-1") == list("BCA")
    route = master_data.route_of(knit)
    for number, row in enumerate(route, 1):
        row.step.number = number
    master_data.save_product(PLANNER, knit, route)
    assert plants.queue(forecast(), "DRY-1") == list("BCA")


def test_renumbering_a_route_keeps_a_published_hold(knit):
    until = plants.local("2027-03-04 09:00")
    publishing.publish(PLANNER, adjusting.hold(PLANNER, plants.plan(), StepKey("A", 20), until))
    route = master_data.route_of(knit)
    route[1].step.number = 15
    master_data.save_product(PLANNER, knit, route)
    assert plants.span(forecast(), "A", 15)[0] == "Thu 09:00"


def test_a_plan_that_is_refused_splits_no_order(knit):
    plants.edit(knit, max_lot=200)
    plants.edit(Machine.objects.get(code="DRY-1"), retired=True)
    before = list(Lot.objects.values())
    with pytest.raises(Conflict):
        plants.plan()
    assert list(Lot.objects.values()) == before
