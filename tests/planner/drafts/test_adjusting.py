import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from planner.drafts import adjusting
from planner.errors import Conflict
from planner.floor import reporting
from planner.models import Machine, Order, Pin, Run
from planner.planning import publishing
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from planner.plant_now import forecast
from tests.plants import (
    PLANNER,
    SUPERVISOR,
    configure,
    edit,
    find,
    local,
    machine,
    order,
    planned,
    product,
    publish,
    queue,
    span,
    step,
)


@pytest.fixture
def run(clock):
    """A, then B, on JET-1 and then on DRY-1; JET-2 is too slow to be chosen."""
    configure(frozen_hours=0)
    machine("JET-1")
    machine("JET-2", time_factor=5)
    machine("DRY-1")
    knit = product("P", step("JET", 2, name="Dye"), step("DRY", 1))
    order("A", knit)
    order("B", knit, due_in=1)
    return publish()


def named(code):
    return Machine.objects.get(code=code)


def test_a_move_gives_a_draft_with_its_effect(run):
    draft = adjusting.move(PLANNER, run, StepKey("B", 10), named("JET-2"))
    assert queue(plan_of(draft), "JET-2") == ["B"]
    assert (draft.summary_before["penalty"], draft.summary["penalty"]) == (7, 13)
    assert queue(forecast(), "JET-2") == []
    publishing.publish(PLANNER, draft)
    assert queue(forecast(), "JET-2") == ["B"]


def test_a_step_can_take_another_place_in_its_queue(run):
    draft = adjusting.move(PLANNER, run, StepKey("B", 10), named("JET-1"), before=StepKey("A", 10))
    draft = adjusting.move(PLANNER, draft, StepKey("A", 20), named("DRY-1"), last=True)
    assert [queue(plan_of(draft), code) for code in ("JET-1", "DRY-1")] == [["B", "A"]] * 2


def test_a_pin_counts_once_it_is_published_and_then_survives_replanning(run):
    draft = adjusting.pin(PLANNER, run, StepKey("A", 10), named("JET-2"))
    assert find(forecast(), "A").machine == find(planned("search"), "A").machine == "JET-1"
    publishing.publish(PLANNER, draft)
    assert publishing.out_of_date(draft) == []
    pinned = find(planned("search"), "A")
    assert (pinned.machine, pinned.pinned) == ("JET-2", True)
    adjusting.unpin(PLANNER, Order.objects.get(reference="A"), 10)
    assert find(planned("search"), "A").machine == "JET-1"


def test_a_held_step_lets_others_pass_and_stays_held(run):
    draft = adjusting.hold(PLANNER, run, StepKey("A", 10), local("2027-03-01 15:00"))
    publishing.publish(PLANNER, draft)
    for plan in (plan_of(draft), planned("search")):
        assert span(plan, "A")[0] == "Mon 15:00"
        assert span(plan, "B", 20) == ("Mon 11:00", "Mon 12:00")
    freed = adjusting.free(PLANNER, draft, StepKey("A", 10))
    assert span(plan_of(freed), "A")[0] == "Mon 11:00"
    publishing.publish(PLANNER, freed)
    assert not Pin.objects.exists()


def test_a_pin_to_a_retired_machine_is_named_and_the_order_still_planned(run):
    publishing.publish(PLANNER, adjusting.pin(PLANNER, run, StepKey("A", 10), named("JET-2")))
    edit(named("JET-2"), retired=True)
    plan = planned()
    assert find(plan, "A").machine == "JET-1"
    assert "Step 10 Dye of order A is pinned to JET-2, which is retired" in plan.notices[0].text
    assert Pin.objects.exists()


def test_impossible_changes_are_refused_and_leave_nothing_behind(run):
    with pytest.raises(Conflict, match=r"DRY-1 cannot do this step\. These can: JET-1, JET-2"):
        adjusting.pin(PLANNER, run, StepKey("A", 10), named("DRY-1"))
    with pytest.raises(Conflict, match="not in the queue of JET-2"):
        adjusting.move(PLANNER, run, StepKey("A", 10), named("JET-2"), before=StepKey("B", 10))
    with pytest.raises(ValidationError, match="future"):
        adjusting.hold(PLANNER, run, StepKey("A", 10), local("2027-03-01 08:00"))
    with pytest.raises(ValidationError, match="years from now"):
        adjusting.hold(PLANNER, run, StepKey("A", 10), local("9999-12-31 23:00"))
    with pytest.raises(PermissionDenied):
        adjusting.free(SUPERVISOR, run, StepKey("A", 10))
    reporting.start(SUPERVISOR, Order.objects.get(reference="A"), 10, named("JET-1"))
    with pytest.raises(Conflict, match="has begun"):
        adjusting.move(PLANNER, run, StepKey("A", 10), named("JET-2"))
    assert (Run.objects.count(), Pin.objects.count()) == (1, 0)


def test_a_move_that_would_deadlock_is_refused(clock):
    stenter = machine("STN-1")
    order("A", product("P", step("STN", 1), step("STN", 1)))
    run = publish()
    with pytest.raises(Conflict, match="neither could start"):
        adjusting.move(PLANNER, run, StepKey("A", 20), stenter, before=StepKey("A", 10))
    assert Run.objects.count() == 1
