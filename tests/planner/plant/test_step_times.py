"""From master data to the times and changeovers of a plan."""

import pytest

from planner.errors import Conflict
from planner.models import StepMachine
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.explanation import machine_loads
from tests.plants import (
    edit,
    find,
    machine,
    matrix,
    order,
    plan,
    planned,
    product,
    shade,
    span,
    step,
    triangle,
)

pytestmark = pytest.mark.usefixtures("clock")


def options():
    return build_snapshot().problem.jobs[0].operations[0].options


def test_times_have_a_fixed_part_and_a_part_per_unit():
    machine("DRY-1")
    machine("DRY-2", time_factor=2)
    order("A", product("P", step("DRY", (1, 2, 3), rate=(0.3, 0.6, 1.2))), quantity=100)
    assert options() == {"DRY-1": (1.5, 3, 5), "DRY-2": (3, 6, 10)}


def test_a_machine_can_be_ruled_out_retired_or_have_its_own_times():
    barred, own, _usual = (machine(f"JET-{n}", time_factor=2) for n in (1, 2, 3))
    machine("JET-4", retired=True)
    exceptions = [
        StepMachine(machine=barred, ruled_out=True),
        StepMachine(machine=own, **triangle(5, "fixed_")),
    ]
    order("A", product("P", step("JET", 4, exceptions=exceptions)))
    assert options() == {"JET-2": (5, 5, 5), "JET-3": (8, 8, 8)}


@pytest.mark.parametrize(("kg", "hours"), [(1, 4), (300, 4), (300.1, 8), (900, 12)])
def test_a_large_order_takes_several_loads(kg, hours):
    machine("JET-1", max_load_kg=300)
    order("A", product("P", step("JET", 4)), quantity=kg)
    assert options()["JET-1"].likely == hours


def test_metres_go_into_a_batch_machine_by_their_mass():
    machine("JET-1", max_load_kg=300)
    lining = product("P", step("JET", 4), unit="m")
    order("A", lining, quantity=6000)
    with pytest.raises(Conflict, match="product P has no kg per metre"):
        plan()
    edit(lining, kg_per_metre=0.1)
    assert options()["JET-1"].likely == 8


def test_a_route_may_visit_a_machine_twice_and_rest_between():
    machine("STN-1", "SET", "FINISH")
    order("A", product("P", step("SET", 1, rest_hours=6), step("FINISH", 2)))
    assert span(planned(), "A", 20) == ("Mon 16:00", "Mon 18:00")


def test_cleaning_after_the_last_shade_is_planned_and_counted():
    cleaning = matrix("JET", entries={("BLACK", "WHITE"): (2, 3, 7), ("WHITE", "WHITE"): 0})
    machine("JET-1", changeover_matrix=cleaning, last_family="BLACK")
    order("A", product("P", step("JET", 4)), shade=shade("WHITE"))
    plan = planned()
    dye = find(plan, "A")
    assert (dye.previous_family, dye.changeover_ends, dye.end) == ("BLACK", 3, (6, 7, 11))
    assert machine_loads(plan) == [("JET-1", 4, 3, 7)]
    assert plan.notices == ()


@pytest.mark.parametrize(("code", "named"), [("TEAL", "BLACK → TEAL"), (None, "BLACK → –")])
def test_a_new_or_missing_shade_gets_the_default_and_a_notice(code, named):
    cleaning = matrix("JET", default=2, entries={("BLACK", "WHITE"): 3})
    machine("JET-1", changeover_matrix=cleaning, last_family="BLACK")
    order("A", product("P", step("JET", 4)), shade=code and shade(code))
    plan = planned()
    assert find(plan, "A").changeover == (2, 2, 2)
    assert named in plan.notices[0].text


def test_a_step_with_a_class_of_its_own_ignores_the_shade():
    heat = matrix("HEAT", default=9, entries={("150C", "190C"): 0.5})
    machine("STN-1", changeover_matrix=heat, last_family="150C")
    order("A", product("P", step("STN", 1, changeover_class="190C")), shade=shade("RED"))
    assert find(planned(), "A").changeover.likely == 0.5


def test_each_order_that_cannot_be_planned_is_named_with_its_reason():
    machine("JET-1")
    order("FINE", product("P", step("JET", 1)))
    order("NO-ROUTE", product("BARE"))
    order("NO-MACHINE", product("Q", step("LOOM", 1)))
    order("HUGE", product("R", step("JET", rate=900)), quantity=9_000_000)
    plan = planned()
    assert list(plan.outcomes) == ["FINE"]
    assert {notice.order: notice.kind for notice in plan.notices if notice.blocking} == {
        "NO-ROUTE": "no_route",
        "NO-MACHINE": "no_machine",
        "HUGE": "too_long",
    }


def test_an_order_whose_window_has_closed_is_planned_from_now_and_late():
    machine("JET-1")
    order("A", product("P", step("JET", 2)), due_in=-48)
    plan = planned()
    assert span(plan, "A") == ("Mon 09:00", "Mon 11:00")
    assert (plan.outcomes["A"].late_possibility, plan.outcomes["A"].tardiness) == (1, 50)
