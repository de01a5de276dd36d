import pytest

from planner.floor import breakdowns, reporting
from planner.models import Machine
from planner.planning.storage import plan_of
from planner.plans.difference import difference
from planner.plant_now import forecast
from tests.plants import (
    SUPERVISOR,
    configure,
    find,
    machine,
    order,
    plan,
    planned,
    product,
    publish,
    queue,
    step,
)

pytestmark = pytest.mark.usefixtures("clock")


@pytest.mark.parametrize("method", ["search", "edd", "montecarlo"])
def test_done_and_running_steps_stay_however_often_it_is_planned(clock, method):
    machines = [machine(code) for code in ("A-1", "B-1", "C-1")]
    lot = order("LOT", product("P", step("A", 1), step("B", 2), step("C", 1)))
    publish()
    reporting.finish(SUPERVISOR, lot, 10, machines[0])
    reporting.start(SUPERVISOR, lot, 20, machines[1])
    for minute in (10, 20, 30):
        clock(f"2027-03-01 09:{minute}")
        plan = plan_of(publish(method))
        steps = [(s.number, s.state) for s in plan.steps]
        assert steps == [(10, "done"), (20, "running"), (30, "planned")]
        assert find(plan, "LOT", 30).start.low == pytest.approx(2 - minute / 60)


@pytest.mark.parametrize(("hours", "sequence"), [(0, "RABC"), (3, "ABRC"), (9, "ABCR")])
def test_a_rush_order_goes_behind_the_frozen_hours(hours, sequence):
    configure(frozen_hours=hours, default_window_hours=100)
    machine("JET-1")
    knit = product("P", step("JET", 2))
    for place, reference in enumerate("ABC"):
        order(reference, knit, due_in=2 + place, weight=3 - place)
    publish()
    order("R", knit, weight=50)
    plan = planned("search")
    assert "".join(queue(plan, "JET-1")) == sequence
    assert [s.order for s in plan.steps if s.frozen] == list(sequence.partition("R")[0])


def test_a_breakdown_frees_the_steps_that_it_pushes_out_of_the_frozen_hours():
    machine("JET-1")
    machine("JET-2", time_factor=1.5)
    order("A", product("P", step("JET", 2)))
    plan = plan_of(publish())
    breakdowns.breakdown(SUPERVISOR, Machine.objects.get(code="JET-1"), plan.clock.moment(24))
    assert find(planned("search"), "A").machine == "JET-2"


@pytest.mark.parametrize(("percent", "sequence"), [(3, ["A", "B"]), (0, ["B", "A"])])
def test_a_trivial_gain_is_not_worth_a_reshuffle(percent, sequence):
    configure(frozen_hours=0, min_gain_percent=percent)
    machine("JET-1")
    knit = product("P", step("JET", 2))
    order("A", knit, due_in=-11)
    order("B", knit, due_in=-10, weight=1.1)
    publish()
    run = plan("search")
    assert queue(plan_of(run), "JET-1") == sequence
    assert run.kept_published == bool(percent)


def test_published_holds_go_once_being_early_is_free():
    machine("JET-1")
    order("A", product("P", step("JET", 2)), due_in=100)
    assert find(plan_of(publish("search")), "A").held_until >= 74
    configure(earliness_weight=0)
    assert find(planned("search"), "A").held_until is None


def test_with_nothing_changed_a_new_plan_is_the_published_one(demo):
    publish("search", iterations=400_000)
    configure(min_gain_percent=60)
    change = difference(forecast(), planned("search", seed=7))
    assert (change.moved, change.later, change.earlier) == ([], [], [])
    assert change.after.penalty == pytest.approx(change.before.penalty)


def test_just_after_publishing_the_forecast_is_the_plan(demo):
    published = plan_of(publish("search"))
    assert [(s.key, s.machine) for s in sorted(forecast().steps, key=lambda s: s.key)] == [
        (s.key, s.machine) for s in sorted(published.steps, key=lambda s: s.key)
    ]
    for reference, outcome in published.outcomes.items():
        assert forecast().outcomes[reference].completion == pytest.approx(outcome.completion)
