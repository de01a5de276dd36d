import pytest

from planner.planning.promising import promise
from planner.plans.explanation import explain, main_cause
from tests.plants import PLANNER, configure, local, machine, order, planned, product, publish, step

pytestmark = pytest.mark.usefixtures("clock")


def test_hours_in_which_the_machine_is_held_idle_are_not_blamed_on_the_order_ahead():
    machine("JET-1")
    knit = product("P", step("JET", 2))
    order("AHEAD", knit, due_in=1, release_at=local("2027-03-01 14:00"))
    order("A", knit, due_in=2)
    plan = planned()
    parts = explain(plan, "A")
    assert (parts.held, parts.queue, parts.waits) == (5, 2, [("JET-1", "AHEAD", 2)])
    assert main_cause(plan, "A") == ("held", 5, "JET-1", "")


def test_waiting_for_another_lot_of_the_load_is_named():
    configure(load_cost=10)
    machine("JET-1", max_load_kg=300, may_share=True)
    knit = product("P", step("JET", 8))
    order("A", knit, due_in=8)
    order("B", knit, due_in=10, release_at=local("2027-03-01 10:00"))
    plan = planned("search")
    parts = explain(plan, "A")
    assert (parts.load, parts.held, parts.queue) == (1, 0, 0)
    assert main_cause(plan, "A") == ("load", 1, "JET-1", "B")


@pytest.mark.parametrize(
    ("hours", "repeats", "reason"),
    [(6, 0, "processing"), (4, 30, "repeat"), ((3, 4, 8), 0, "spread"), (2, 0, None)],
)
def test_with_no_delay_the_cause_is_in_the_work_itself(hours, repeats, reason):
    machine("JET-1")
    order("A", product("P", step("JET", hours, repeat_percent=repeats)), due_in=5)
    cause = main_cause(planned(), "A")
    assert (cause and cause.reason) == reason


def test_a_new_orders_own_load_costs_other_orders_nothing():
    configure(load_cost=10)
    machine("JET-1", max_load_kg=300)
    knit = product("P", step("JET", 2))
    order("A", knit, due_in=2)
    publish()
    assert promise(PLANNER, knit, 100).fitted_in.cost_to_others == 0
