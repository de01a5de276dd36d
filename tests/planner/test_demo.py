from datetime import timedelta

import pytest
from django.utils import timezone

from frontend.orders.forms import next_reference
from planner.demo.loading import load_demo
from planner.hindsight.look_back import look_back
from planner.hindsight.period import Period
from planner.hindsight.scoring import score
from planner.models import Order, Product, Report, Shade
from planner.planning.progress import finished_at, read_progress
from planner.planning.snapshot_builder import build_snapshot
from planner.plant.times import PlantTimes
from planner.plant_now import forecast
from tests import plants


def test_it_keeps_the_codes_of_0_1_0_and_uses_every_rule(demo):
    snapshot = build_snapshot()
    problem, jet = snapshot.problem, next(m for m in snapshot.problem.machines if m.id == "JET-3")
    operations = [operation for job in problem.jobs for operation in job.operations]

    assert {"JERSEY", "FLEECE", "POPLIN", "MESH", "RIB", "LINING"} == {
        p.code for p in Product.objects.all()
    }
    assert Shade.objects.exclude(group=None).count() == 8
    assert all([jet.capacity, jet.minimum, jet.cleaning, jet.sets_up_ahead])
    for field in ("batch", "tie", "max_wait", "costs", "repeat_chance"):
        assert any(getattr(operation, field) for operation in operations), field
    costs = {cost for row in problem.cost_matrices["JET"].values() for cost in row.values()}
    assert snapshot.metadata.forbidden_cost in costs


@pytest.mark.parametrize("moment", ["2027-03-01 09:00", "2027-03-04 23:30", "2027-03-06 20:00"])
def test_its_plans_share_loads_and_break_no_rule(db, time_machine, moment):
    time_machine.move_to(f"{moment} -05:00", tick=False)
    load_demo()
    for plan in (forecast(), plants.planned("search", iterations=200_000)):
        assert any(step.joins for step in plan.steps)
        assert (plan.broken_rules, plan.notices) == ((), ())
        assert plan.summary.water > 0
        assert plan.summary.at_risk < 10


def test_its_history_could_have_happened_and_leaves_the_first_plan_sound(db, time_machine):
    time_machine.move_to("2027-03-04 23:30 -05:00", tick=False)
    load_demo(history=True)

    done = list(Order.objects.filter(status="done"))
    for progress in read_progress(PlantTimes(), done):
        assert not any(lot.history.contradictions for lot in progress.lots)
        assert abs(finished_at(progress) - progress.order.finished_at) <= timedelta(seconds=1)
    assert Report.objects.latest("at").at <= timezone.now()
    total = look_back(Period.chosen()).total
    assert total.orders_done > 100
    assert all(0 < share < 1 for share in (total.on_time_share, total.kept_share, total.load_fill))
    assert all([total.changeover_hours, total.repeats, total.scrap_kg, total.breakdown_hours])
    assert score().orders == len(done)

    plan = forecast()
    assert sorted(plan.outcomes) == [f"D-{number}" for number in range(1001, 1031)]
    assert next_reference() == "D-1031"
    assert (plan.broken_rules, plan.notices) == ((), ())
    assert any(step.joins for step in plan.steps)
    assert plan.summary.at_risk < 10
