"""A plan is chosen by the figure that its page shows, also around loads placed by hand."""

from datetime import timedelta

import pytest
from django.utils import timezone

from planner.drafts import adjusting
from planner.models import Machine, Order, Share
from planner.planning import storage
from planner.planning.forecast import freeze_published, published_plan
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.carry_over import carry_over
from planner.plant_now import forecast
from planner.runs import control
from planner.runs.request import RunRequest
from scheduling import AIMS, complete
from tests import plants
from tests.plants import PLANNER

ROUNDING = 1e-6


@pytest.fixture
def mill(clock, demo):
    plants.configure(min_gain_percent=0)


@pytest.mark.parametrize("aim", AIMS)
def test_with_nothing_changed_plan_never_offers_worse(mill, aim):
    plants.configure(aim=aim)
    plants.publish("search", iterations=200_000)
    shown = forecast().summary.cost(aim)
    for seed in range(3):
        run = plants.plan("search", seed=seed, iterations=50_000)
        cost = storage.plan_of(run).summary.cost(aim)
        assert cost == pytest.approx(shown) if run.kept_published else cost < shown


def test_with_new_orders_plan_is_no_worse_than_fitting_them_in(mill):
    plants.publish("search", iterations=200_000)
    like = Order.objects.get(reference="D-1001")
    for due_in in (30, 90):
        plants.order(f"NEW-{due_in}", like.product, due_in, like.quantity, shade=like.shade)
    snapshot, start = freeze_published(build_snapshot(), published_plan())
    fitted = snapshot.plan(complete(snapshot.problem, start)).summary.expected_cost
    for seed in range(3):
        assert plants.planned("search", seed=seed).summary.expected_cost <= fitted + ROUNDING


@pytest.mark.parametrize("aim", AIMS)
def test_shares_are_ranked_by_the_figure_that_is_shown(mill, aim):
    run = plants.plan("search", aim=aim, workers=3)
    best = min(Share.objects.filter(run=run).values_list("penalty", flat=True))
    shown = storage.plan_of(run).summary.cost(aim)
    assert best + run.settings["settled_penalty"] == pytest.approx(shown)


@pytest.mark.parametrize("hours", [2, 8, 24, 60])
def test_freezing_changes_no_cost(mill, hours):
    plants.configure(frozen_hours=hours)
    snapshot, start = freeze_published(build_snapshot(), published_plan())
    frozen, shown = snapshot.plan(start).summary, forecast().summary
    assert list(map(frozen.cost, AIMS)) == pytest.approx(list(map(shown.cost, AIMS)))


@pytest.mark.parametrize("hours", [1, 3, 5])
def test_freezing_some_of_an_orders_lots_changes_no_cost(clock, hours):
    for code in ("JET-1", "JET-2"):
        plants.machine(code, max_load_kg=100)
    knit = plants.product("P", plants.step("JET", 2), max_lot=100)
    plants.order("A", knit, quantity=700, shade=plants.shade("NAVY"))
    published = storage.plan_of(plants.publish())
    assert len({step.machine for step in published.steps if step.tie}) == 2
    whole = build_snapshot()
    frozen = whole.freeze(carry_over(published, whole), hours)
    cost = frozen.plan(carry_over(published, frozen)).running_cost
    assert cost == pytest.approx(published.running_cost)


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("jet", ["JET-1", "JET-2", "JET-3"])
def test_a_load_placed_tomorrow_keeps_its_machine_lots_and_time(mill, aim, jet):
    plants.configure(aim=aim)
    run = plants.publish("search")
    step, at = storage.plan_of(run).queue(jet)[-1], timezone.now() + timedelta(hours=27.25)
    machine = Machine.objects.get(code=jet)
    draft = adjusting.move(PLANNER, run, step.key, machine, at=at, in_place=True)
    before = storage.plan_of(draft)

    def place(plan):
        (placed,) = (s for s in plan.steps if s.key == step.key and s.state == "planned")
        return placed.machine, {s.key for s in plan.load_of(placed)}, round(placed.begins, 3)

    for seed in range(2):
        request = RunRequest(iterations=50_000, seed=seed)
        around = plants.work_off(control.plan_around(PLANNER, draft, request))
        after = storage.plan_of(around)
        assert place(after) == place(before)
        aim = around.settings["aim"]
        assert after.summary.cost(aim) <= before.summary.cost(aim) + ROUNDING
