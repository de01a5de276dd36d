"""Dropping steps in time, a string of changes as one draft, undo, and planning around them."""

import pytest
from django.db import connection

from planner.access import pins
from planner.drafts import adjusting, drafts
from planner.errors import Conflict, EditedMeanwhile
from planner.floor import reporting
from planner.models import DraftChange, Machine, Order, Pin, Run
from planner.planning import publishing
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from planner.runs import control
from planner.runs.request import RunRequest
from tests import plants
from tests.plants import PLANNER, find, local, queue, span

DYE_A, DYE_B, DYE_C = (StepKey(order, 10) for order in "ABC")


@pytest.fixture
def run(clock):
    """A, B and C are dyed for 2 h each on JET-1 from 09:00, and then dried."""
    plants.configure(frozen_hours=0)
    plants.machine("JET-1")
    plants.machine("JET-2", time_factor=5)
    plants.machine("DRY-1")
    knit = plants.product("P", plants.step("JET", 2, name="Dye"), plants.step("DRY", 1))
    for place, reference in enumerate("ABC"):
        plants.order(reference, knit, due_in=3 + 2 * place)
    return plants.publish()


def named(code):
    return Machine.objects.get(code=code)


def drop(run, step, time, machine="JET-1"):
    at = local(f"2027-03-01 {time}")
    return adjusting.move(PLANNER, run, step, named(machine), at=at, in_place=True)


def pin(run, step):
    return adjusting.pin(PLANNER, run, step, named("JET-2"), in_place=True)


@pytest.mark.parametrize(
    ("step", "time", "dyed", "starts", "held"),
    [
        (DYE_A, "11:00", "BAC", "Mon 11:00", False),
        (DYE_A, "15:00", "BCA", "Mon 13:00", False),
        (DYE_A, "20:00", "BCA", "Mon 20:00", True),
        (DYE_C, "11:30", "ACB", "Mon 11:00", False),
        (DYE_C, "05:00", "CAB", "Mon 09:00", False),
    ],
)
def test_a_dropped_step_takes_its_turn_and_is_held_only_in_idle_time(
    run, step, time, dyed, starts, held
):
    plan = plan_of(draft := drop(run, step, time))
    assert ("".join(queue(plan, "JET-1")), span(plan, step.order)[0]) == (dyed, starts)
    assert bool(pins.of_run(draft)) == held


def test_the_rest_of_a_route_follows_a_step_that_is_put_off(run):
    assert queue(plan_of(drop(run, DYE_A, "15:00")), "DRY-1") == ["B", "C", "A"]


def test_dragging_a_held_step_back_lifts_its_hold(run):
    draft = drop(drop(run, DYE_A, "20:00"), DYE_A, "09:00")
    assert (queue(plan_of(draft), "JET-1"), pins.of_run(draft)) == (["A", "B", "C"], {})


def test_a_step_cannot_be_dropped_before_its_lot_is_there(run):
    with pytest.raises(Conflict, match="Order C must do step 10 Dye first"):
        drop(run, StepKey("C", 20), "10:00", "DRY-1")
    plants.edit(Order.objects.get(reference="C"), release_at=local("2027-03-01 12:00"))
    with pytest.raises(Conflict, match="not released by then"):
        drop(run, DYE_C, "09:00")


def test_a_string_of_changes_is_one_draft_that_undoes_and_redoes_with_its_pins(run):
    def state():
        assert publishing.out_of_date(draft) == []
        return plan_of(draft).steps, pins.of_run(draft)

    states = [(plan_of(run).steps, {})]
    draft = drop(run, DYE_A, "20:00")
    states.append(state())
    assert pin(draft, DYE_B) == draft
    states.append(state())
    for action, place in ((drafts.undo, 1), (drafts.undo, 0), (drafts.redo, 1), (drafts.redo, 2)):
        action(PLANNER, draft)
        assert state() == states[place]
    assert Run.objects.count() == 2

    drop(drafts.undo(PLANNER, draft), DYE_C, "09:00")
    with pytest.raises(Conflict, match="nothing to redo"):
        drafts.redo(PLANNER, draft)


def test_a_change_starts_from_the_plant_as_it_is_now(run):
    drop(run, DYE_C, "11:30")
    reporting.start(plants.SUPERVISOR, Order.objects.get(reference="A"), 10, named("JET-1"))
    with pytest.raises(Conflict, match="has begun"):
        drop(run, DYE_A, "11:30")


def test_what_is_published_never_changes(run):
    draft = pin(run, DYE_A)
    seen = publishing.fingerprint_of(draft, [])
    pin(draft, DYE_B)
    with pytest.raises(EditedMeanwhile):
        publishing.publish(PLANNER, draft, fingerprint=seen)
    publishing.publish(PLANNER, draft)
    assert not DraftChange.objects.exists()
    for action in (drafts.undo, drafts.discard):
        with pytest.raises(Conflict):
            action(PLANNER, draft)
    assert pin(draft, DYE_C) != draft


def test_the_slow_work_is_outside_the_lock_and_a_race_is_refused(run, monkeypatch):
    depth, result_of, draft = len(connection.atomic_blocks), drafts.result_of, pin(run, DYE_B)

    def interrupted(*arguments):
        assert len(connection.atomic_blocks) == depth
        monkeypatch.setattr(drafts, "result_of", result_of)
        pin(draft, DYE_C)
        return result_of(*arguments)

    monkeypatch.setattr(drafts, "result_of", interrupted)
    with pytest.raises(EditedMeanwhile):
        pin(run, DYE_A)
    assert pins.of_run(draft).keys() == {DYE_B, DYE_C}


def test_planning_around_changes_keeps_them_and_improves_the_rest(run):
    draft = drop(run, DYE_C, "09:00")
    assert queue(plan_of(draft), "DRY-1") == ["C", "A", "B"]  # Its later steps follow it.
    around = plants.work_off(control.plan_around(PLANNER, draft, RunRequest(iterations=20_000)))
    plan = plan_of(around)
    assert (span(plan, "C")[0], find(plan, "C").machine) == ("Mon 09:00", "JET-1")
    assert around.penalty <= draft.penalty
    assert not Pin.objects.exists()
    assert queue(plants.planned("search"), "JET-1") == ["A", "B", "C"]


def test_planning_around_a_careless_move_mends_what_it_upset(run):
    draft = adjusting.move(PLANNER, run, DYE_A, named("JET-1"), last=True)
    around = plants.work_off(control.plan_around(PLANNER, draft, RunRequest(iterations=20_000)))
    assert queue(plan_of(draft), "DRY-1")[0] == "A"  # The others wait for it.
    assert (span(plan_of(around), "A")[0], queue(plan_of(around), "DRY-1")[-1]) == (
        "Mon 13:00",
        "A",
    )
    assert around.penalty < draft.penalty
    assert drafts.placed_by_hand(drop(around, DYE_C, "09:00")) == {DYE_A, DYE_C}


@pytest.mark.parametrize(
    ("method", "asked", "aim"),
    [("search", None, "expected"), ("search", "penalty", "penalty"), ("edd", None, "penalty")],
)
def test_a_search_takes_the_plants_aim_unless_it_is_given_one(run, method, asked, aim):
    assert control.start_run(PLANNER, RunRequest(method, aim=asked)).settings["aim"] == aim
