from datetime import UTC, datetime

import pytest

from planner.access import pins
from planner.drafts import adjusting, drafts
from planner.errors import Conflict
from planner.models import Machine, Order, Pin
from planner.orders import consequences
from planner.planning import publishing
from planner.planning.storage import plan_of
from planner.plans.difference import difference
from planner.plans.keys import StepKey
from planner.plant_now import forecast
from planner.runs import control
from planner.runs.request import RunRequest
from tests import plants
from tests.frontend.schedules import loads_on, shared_jets
from tests.plants import PLANNER, local

DYE_A, DYE_B = StepKey("A", 10), StepKey("B", 10)


@pytest.fixture
def apart(clock):
    return shared_jets()


@pytest.fixture
def joined(apart):
    return adjusting.join(PLANNER, apart, DYE_B, DYE_A)


def named(code):
    return Machine.objects.get(code=code)


def company_of_a(plan):
    jet = plants.find(plan, "A").machine
    return jet, next(load for load in loads_on(plan, jet) if "A" in load)


def test_lots_are_joined_and_parted_and_stay_so(joined):
    assert company_of_a(plan_of(joined)) == ("JET-1", "AB")
    assert joined.summary["running_cost"] < joined.summary_before["running_cost"]
    moved = {old.key for old, _ in difference(forecast(), plan_of(joined)).moved}
    assert moved == {DYE_A, DYE_B, StepKey("B", 20)}  # Its drying follows it.
    parted = adjusting.part(PLANNER, joined, DYE_A)
    moved = adjusting.move(PLANNER, parted, StepKey("A", 20), named("DRY-1"), last=True)
    publishing.publish(PLANNER, moved)
    assert loads_on(forecast(), "JET-1")[:2] == ["B", "A"]
    with pytest.raises(Conflict, match="shares its load with no other"):
        adjusting.part(PLANNER, moved, DYE_A)


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (StepKey("S", 10), "Orders A and S have different shades"),
        (StepKey("F", 10), "Orders A and F are of different fabrics"),
        (StepKey("H", 10), "the load would have 750 kg, and JET-1 takes 600 kg"),
        (StepKey("B", 20), "Lots may not share a load on DRY-1"),
        (DYE_A, "in one load already"),
    ],
)
def test_a_join_is_refused_with_the_reason(apart, other, reason):
    with pytest.raises(Conflict, match=reason):
        adjusting.join(PLANNER, apart, DYE_A, other)


def test_a_load_waits_for_a_lot_that_joins_it(apart):
    plants.edit(Order.objects.get(reference="B"), release_at=local("2027-03-04 09:00"))
    plan = plan_of(adjusting.join(PLANNER, apart, DYE_B, DYE_A))
    assert (loads_on(plan, "JET-1")[-1], plants.span(plan, "A")[0]) == ("AB", "Thu 09:00")


@pytest.mark.parametrize("place", [{}, {"last": True}, {"at": datetime(2027, 3, 3, tzinfo=UTC)}])
def test_a_load_moves_whole(joined, place):
    draft = adjusting.move(PLANNER, joined, DYE_B, named("JET-2"), **place)
    assert company_of_a(plan_of(draft)) == ("JET-2", "AB")
    with pytest.raises(Conflict, match="Lots may not share a load on JET-3"):
        adjusting.move(PLANNER, joined, DYE_B, named("JET-3"), **place)


def test_a_load_is_held_whole(joined):
    plan = plan_of(adjusting.hold(PLANNER, joined, DYE_A, local("2027-03-04 09:00")))
    assert (loads_on(plan, "JET-1")[-1], plants.span(plan, "B")[0]) == ("AB", "Thu 09:00")


def test_a_pinned_load_stays_together_in_every_plan_and_draft(apart, joined):
    pinned = adjusting.pin(PLANNER, joined, DYE_A, named("JET-2"))
    publishing.publish(PLANNER, pinned)
    plants.edit(Order.objects.get(reference="B"), release_at=local("2027-03-04 09:00"))
    from_before_the_pin = adjusting.free(PLANNER, apart, StepKey("S", 10))
    for plan in (plan_of(pinned), plan_of(from_before_the_pin), plants.planned("search")):
        assert (company_of_a(plan), plan.broken_rules) == (("JET-2", "AB"), ())
    publishing.publish(PLANNER, adjusting.part(PLANNER, pinned, DYE_B))
    assert [pin.order.reference for pin in Pin.objects.all()] == ["A"]


def test_undoing_a_loads_pin_lifts_it_from_every_lot(joined):
    draft = adjusting.pin(PLANNER, joined, DYE_A, named("JET-1"), in_place=True)
    assert len({pin.load for pin in pins.of_run(draft).values()}) == 1 < len(pins.of_run(draft))
    drafts.undo(PLANNER, draft)
    assert not pins.of_run(draft)


def test_planning_around_keeps_lots_joined_or_apart(joined):
    def around(draft):
        run = control.plan_around(PLANNER, draft, RunRequest(iterations=20_000))
        return plan_of(plants.work_off(run))

    assert company_of_a(around(joined)) == ("JET-1", "AB")
    assert company_of_a(around(adjusting.part(PLANNER, joined, DYE_A))) == ("JET-1", "A")


@pytest.fixture
def three_pinned(apart):
    """A, B and C are pinned into one load on JET-1, and published."""
    a = Order.objects.get(reference="A")
    plants.order("C", a.product, due_in=21, quantity=100, shade=a.shade)
    draft = plants.publish()
    for other in (DYE_B, StepKey("C", 10)):
        if other.order not in company_of_a(plan_of(draft))[1]:
            draft = adjusting.join(PLANNER, draft, other, DYE_A)
    publishing.publish(PLANNER, adjusting.pin(PLANNER, draft, DYE_A, named("JET-1")))
    assert company_of_a(forecast()) == ("JET-1", "ABC")


def all_loads(plan):
    return {machine: loads_on(plan, machine) for machine in plan.machines}


@pytest.mark.parametrize("change", ["shade", "product", "quantity"])
def test_a_pinned_load_keeps_only_the_lots_that_can_share_it(three_pinned, change):
    b, f, s = Order.objects.filter(reference__in="BFS").order_by("reference")
    value = {"shade": s.shade, "product": f.product, "quantity": 400}[change]
    plants.edit(b, **{change: value})
    assert company_of_a(forecast()) == ("JET-1", "AC")
    draft = plan_of(plants.publish("search"))
    assert company_of_a(draft) == ("JET-1", "AC")
    assert [(notice.kind, notice.order) for notice in draft.notices] == [("pin_unshared", "B")]
    assert all_loads(forecast()) == all_loads(draft)
    assert forecast().summary.penalty == pytest.approx(draft.summary.penalty)


@pytest.mark.parametrize("method", ["edd", "spt", "cr"])
def test_the_floor_gets_a_pinned_load_as_it_was_published(three_pinned, method):
    plants.edit(Order.objects.get(reference="B"), release_at=local("2027-03-04 09:00"))
    draft = plan_of(plants.publish(method))
    assert all_loads(forecast()) == all_loads(draft)


def test_an_edit_names_the_load_that_it_parts_and_the_pin(three_pinned):
    with consequences.watched(consequences.Scope(["B"])) as found:
        plants.edit(Order.objects.get(reference="B"), quantity=400)
    assert [remark.kind for remark in found.remarks][:2] == ["load_parted", "pin_lost"]
    assert "Its load on JET-1, of orders A, B, C, is parted." in found.summary[0]
