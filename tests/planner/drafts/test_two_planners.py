"""A draft is its owner's, follows what others publish, and is published only as it was seen."""

import pytest

from planner.access import owners, pins
from planner.access.actors import Actor
from planner.drafts import adjusting, drafts
from planner.errors import Conflict
from planner.floor import breakdowns, reporting
from planner.models import DraftChange, Machine, Order, Pin, Publication, Run
from planner.planning import publishing
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from planner.plant_now import forecast
from planner.runs import control
from planner.runs.request import RunRequest
from tests import plants
from tests.plants import SUPERVISOR, find, local, queue, span

ANA, BEN = Actor("ana", "planner"), Actor("ben", "planner")
DYE_A, DYE_B, DYE_C = (StepKey(order, 10) for order in "ABC")


@pytest.fixture
def run(clock):
    """A, B and C are dyed for 2 h each on JET-1 from 09:00, and then dried."""
    plants.configure(frozen_hours=0)
    plants.machine("JET-1")
    plants.machine("JET-2", time_factor=5)
    plants.machine("DRY-1")
    dye = plants.step("JET", 2, name="Dye", max_wait_hours=3)
    knit = plants.product("P", dye, plants.step("DRY", 1))
    for place, reference in enumerate("ABC"):
        plants.order(reference, knit, due_in=3 + 2 * place)
    return plants.publish()


def named(code):
    return Machine.objects.get(code=code)


def order(reference):
    return Order.objects.get(reference=reference)


def move(actor, step, machine="JET-2", time=None, run=None):
    at = time and local(f"2027-03-01 {time}")
    run = run or Publication.current().run
    return adjusting.move(actor, run, step, named(machine), at=at, in_place=True)


def hold(actor, step, time):
    until = local(f"2027-03-01 {time}")
    return adjusting.hold(actor, Publication.current().run, step, until, in_place=True)


def around(actor, draft):
    return plants.work_off(control.plan_around(actor, draft, RunRequest(iterations=2000)))


def warnings(run):
    return [reason.text for reason in publishing.out_of_date(run)]


def as_seen(run):
    run.refresh_from_db()
    seen = publishing.fingerprint_of(run, publishing.out_of_date(run))
    return {"accept_out_of_date": True, "fingerprint": seen}


def test_a_further_change_takes_in_what_another_has_published(run):
    draft = hold(ANA, DYE_A, "20:00")
    publishing.publish(BEN, move(BEN, DYE_B))
    assert "by ben" in warnings(draft)[0]
    assert move(ANA, DYE_C, "JET-1", "09:00", run=draft) == draft
    publishing.publish(ANA, draft)
    assert (queue(forecast(), "JET-2"), span(forecast(), "A")[0]) == (["B"], "Mon 20:00")


def test_planning_around_takes_it_in_too_and_inherits_the_pins(run):
    draft = hold(ANA, DYE_A, "20:00")
    publishing.publish(BEN, adjusting.pin(BEN, run, DYE_B, named("JET-2")))
    searched = around(ANA, draft)
    assert pins.stored_pins().keys() == {DYE_B}
    publishing.publish(ANA, searched)
    assert (queue(forecast(), "JET-2"), pins.stored_pins().keys()) == (["B"], {DYE_A, DYE_B})


def test_a_draft_of_a_search_result_keeps_saying_whose_work_would_go(run):
    draft = move(ANA, DYE_A, run=plants.plan())
    publishing.publish(BEN, move(BEN, DYE_B))
    for later in (move(ANA, DYE_C, run=draft), around(ANA, draft)):
        with pytest.raises(publishing.OutOfDate, match="by ben"):
            publishing.publish(ANA, later)


def test_changes_that_no_longer_apply_are_named(run):
    move(ANA, DYE_A)
    hold(ANA, DYE_B, "20:00")
    draft = move(ANA, DYE_C)
    publishing.publish(BEN, hold(BEN, DYE_B, "18:00"))
    reporting.start(SUPERVISOR, order("A"), 10, named("JET-1"))
    draft = drafts.bring_up_to_date(ANA, draft)
    assert [(each.kind, each.order) for each in publishing.out_of_date(draft)] == [
        ("change_lapsed", "A"),
        ("change_lapsed", "B"),
    ]
    publishing.publish(ANA, draft, **as_seen(draft))
    assert (queue(forecast(), "JET-2"), span(forecast(), "B")[0]) == (["C"], "Mon 18:00")


@pytest.mark.parametrize("news", ["publication", "same order", "breakdown"])
def test_publishing_anyway_covers_only_what_was_seen(run, news):
    draft = move(ANA, DYE_A)
    plants.edit(order("B"), note="Call first")
    seen = as_seen(draft)
    if news == "publication":
        plants.order("RUSH", order("A").product)
        plants.publish()
    elif news == "same order":
        plants.edit(order("B"), quantity=5)
    else:
        breakdowns.breakdown(SUPERVISOR, named("JET-2"), local("2027-03-02 09:00"))
    with pytest.raises(publishing.OutOfDate):
        publishing.publish(ANA, draft, **seen)
    publishing.publish(ANA, draft, **as_seen(draft))


def test_a_warning_outlasts_further_changes_until_a_plan_allows_for_it(run):
    draft = move(ANA, DYE_A)
    plants.edit(order("B"), due_until=local("2027-03-09 09:00"))
    move(ANA, DYE_C)
    drafts.undo(ANA, draft)
    assert warnings(draft) == ["Order B has changed."]
    plants.publish()
    assert warnings(drafts.bring_up_to_date(ANA, draft)) == []


def test_a_published_hold_stands_whatever_drafts_do(run):
    publishing.publish(BEN, held := hold(BEN, DYE_A, "20:00"))
    dragged = move(ANA, DYE_A, "JET-1", "09:00")
    assert (span(plan_of(dragged), "A")[0], Pin.objects.count()) == ("Mon 09:00", 1)
    drafts.discard(ANA, dragged)
    with pytest.raises(Conflict):
        drafts.discard(BEN, held)
    assert span(plants.planned(), "A")[0] == "Mon 20:00"


def test_one_planners_trial_never_reaches_the_floor_with_anothers_move(run):
    move(ANA, DYE_C, "JET-1", "20:00")
    publishing.publish(BEN, move(BEN, DYE_B, "JET-1", "09:00"))
    assert (span(forecast(), "C")[0], Pin.objects.count()) == ("Mon 13:00", 0)


def test_acting_on_anothers_draft_gives_a_copy(run):
    draft = move(ANA, DYE_A)
    steps = plan_of(draft).steps
    moved, undone = move(BEN, DYE_B, run=draft), drafts.undo(BEN, draft)
    assert (sorted(queue(plan_of(moved), "JET-2")), queue(plan_of(undone), "JET-2")) == (
        ["A", "B"],
        [],
    )
    with pytest.raises(Conflict, match="Only ana"):
        drafts.discard(BEN, draft)
    assert (plan_of(draft).steps, moved.created_by, undone.created_by) == (steps, "ben", "ben")
    publishing.publish(BEN, draft)
    assert [text for _, text in owners.news_for("ana")] == [
        f"ben has published your run {draft.pk}."
    ]


def test_changes_from_the_published_schedule_go_into_one_draft(run):
    assert move(ANA, DYE_A) == (draft := move(ANA, DYE_B))
    assert sorted(queue(plan_of(draft), "JET-2")) == ["A", "B"]


@pytest.mark.parametrize("time", ["09:00", "11:40", "16:00", "20:00"])
def test_the_tip_says_where_a_drop_will_land(run, time):
    move(ANA, DYE_B)
    told = adjusting.landing(ANA, run, DYE_C, named("JET-1"), local(f"2027-03-01 {time}"))
    plan = plan_of(move(ANA, DYE_C, "JET-1", time))
    assert told == plan.clock.moment(find(plan, "C").begins)


def test_later_steps_follow_a_step_that_goes_earlier(run):
    publishing.publish(ANA, move(ANA, DYE_A, "JET-1", "22:00"))
    plan = plan_of(move(ANA, DYE_A, "JET-1", "09:00"))
    assert (span(plan, "A", 20)[0], plan.broken_rules) == ("Mon 11:00", ())


def test_an_early_finish_pulls_no_dyeing_so_far_ahead_that_it_lies_wet(run, clock):
    publishing.publish(ANA, hold(ANA, StepKey("C", 20), "18:00"))
    for reference, end in (("A", "09:30"), ("B", "10:00")):
        reporting.start(SUPERVISOR, order(reference), 10, named("JET-1"))
        clock(f"2027-03-01 {end}")
        reporting.finish(SUPERVISOR, order(reference), 10)
    assert (span(forecast(), "C")[0], forecast().broken_rules) == ("Mon 13:00", ())
    assert find(forecast(), "C").held_until


def test_a_draft_of_the_last_release_is_a_fixed_plan_whose_pins_stand(run):
    draft = adjusting.pin(ANA, run, DYE_A, named("JET-2"))
    pins.publish(ANA, draft)
    Run.objects.filter(pk=draft.pk).update(base=None, started_from=None, revision=None)
    DraftChange.objects.update(arguments={})
    with pytest.raises(Conflict, match="nothing to undo"):
        drafts.undo(ANA, draft)
    further = move(ANA, DYE_B, run=draft)
    publishing.publish(ANA, further)
    assert (sorted(queue(forecast(), "JET-2")), Pin.objects.count()) == (["A", "B"], 1)


def test_a_lot_that_waits_to_be_dyed_again_keeps_its_turn_as_time_passes(run, clock):
    reporting.start(SUPERVISOR, order("A"), 10, named("JET-1"))
    clock("2027-03-01 10:00")
    reporting.finish(SUPERVISOR, order("A"), 10)
    reporting.redo(SUPERVISOR, order("A"), 10)
    for time in ("10:00", "14:00"):
        clock(f"2027-03-01 {time}")
        assert queue(forecast(), "JET-1") == ["A", "B", "C"]


def test_publishing_a_run_closes_the_drafts_that_it_came_from(run):
    copy = adjusting.pin(ANA, move(ANA, DYE_A), DYE_A, named("JET-2"))
    publishing.publish(ANA, around(ANA, copy))
    assert not drafts.open_drafts().exists()
    assert [change.kind for change in hold(ANA, DYE_B, "15:00").changes.all()] == ["held"]


def test_a_change_made_after_planning_around_stays_in_the_draft(run):
    result = around(ANA, move(ANA, DYE_A))
    draft = hold(ANA, DYE_B, "15:00")
    publishing.publish(ANA, result)
    draft = drafts.bring_up_to_date(ANA, draft)
    assert [change.kind for change in draft.changes.all()] == ["held"]
    assert (queue(plan_of(draft), "JET-2")[0], warnings(draft)) == ("A", [])


def test_a_step_whose_changes_have_lapsed_is_named_once(run):
    hold(ANA, DYE_A, "15:00")
    draft = hold(ANA, DYE_A, "16:00")
    reporting.start(SUPERVISOR, order("A"), 10, named("JET-1"))
    assert sum("no longer" in text for text in warnings(drafts.bring_up_to_date(ANA, draft))) == 1
