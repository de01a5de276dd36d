import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command

from planner import limits
from planner.errors import Conflict
from planner.models import Order, Plant, Report, Share
from planner.planning import storage
from planner.plant_now import forecast
from planner.runs import control
from planner.runs.presence import run_progress
from planner.runs.request import RunRequest
from planner.runs.worker import work_on
from scheduling import METHODS
from tests.plants import PLANNER, machine, order, plan, product, publish, step, work_off


@pytest.fixture
def lot(clock):
    machine("JET-1")
    return order("A", product("P", step("JET", 2)))


@pytest.mark.parametrize(
    "fields",
    [
        {"method": "manual"},
        {"seconds": float("nan")},
        {"seconds": 1e6},
        {"seed": -1},
        {"workers": 0},
    ],
)
def test_a_bad_request_is_refused_on_its_field(lot, fields):
    with pytest.raises(ValidationError) as refusal:
        control.start_run(PLANNER, RunRequest(**fields))
    assert list(refusal.value.error_dict) == list(fields)


def test_the_queue_and_a_runs_size_are_limited(lot, monkeypatch):
    for _ in range(limits.MAX_WAITING_RUNS):
        last = control.start_run(PLANNER)
    with pytest.raises(Conflict, match="At most 20 runs"):
        control.start_run(PLANNER)
    control.cancel_run(PLANNER, last)
    monkeypatch.setattr(limits, "MAX_RUN_STEPS", 0)
    with pytest.raises(Conflict, match="takes at most 0"):
        control.start_run(PLANNER)


def test_there_must_be_something_to_plan(clock):
    with pytest.raises(Conflict, match="no open order"):
        control.start_run(PLANNER)


@pytest.mark.parametrize("end", [control.cancel_run, control.stop_run])
def test_a_run_ended_before_it_starts_never_does(lot, end):
    run = control.start_run(PLANNER)
    assert "No worker" in run_progress(run).waiting_reason
    end(PLANNER, run)
    assert (work_off(run).status, Share.objects.get().attempts) == ("cancelled", 0)


def test_stopping_keeps_the_best_so_far(lot):
    run = control.start_run(PLANNER, RunRequest("edd", workers=2))
    work_on(run.shares.first().pk, "test")
    control.stop_run(PLANNER, run)
    assert (run.status, run.penalty) == ("done", 2)


def test_the_curve_counts_orders_that_are_wholly_frozen(lot):
    publish()
    order("B", lot.product)
    run = plan()
    assert run_progress(run).curve[-1][1] == run.penalty == 2 + 4


def test_the_best_share_wins(demo):
    run = plan("montecarlo", iterations=5, workers=3)
    penalties = [share.penalty for share in run.shares.all()]
    assert len(set(penalties)) == 3
    assert min(penalties) + run.settings["settled_penalty"] == pytest.approx(run.penalty)


def test_a_comparison_gives_every_method_the_same_problem(lot):
    runs = [work_off(run) for run in control.start_comparison(PLANNER, RunRequest(iterations=50))]
    assert {run.method for run in runs} >= set(METHODS) - {"exact"}
    assert len({storage.read(run, "problem") for run in runs}) == 1
    assert {run.penalty for run in runs} == {2}


@pytest.mark.parametrize("now", ["2027-03-01 09:20", "2027-03-07 03:00", "2027-03-06 23:59"])
def test_the_demo_is_a_day_in_progress_at_any_hour(db, time_machine, now):
    time_machine.move_to(f"{now}-05:00")
    call_command("demo", no_history=True)
    plan = forecast()
    assert (len(plan.machines), len(plan.outcomes), plan.notices) == (19, 30, ())
    assert {step.state for step in plan.steps} >= {"running", "planned"}
    assert min(order.window[1] for order in plan.orders.values()) > 0
    reports = Report.objects.count()
    call_command("demo", orders=5)
    assert (Order.objects.count(), Report.objects.count()) == (30, reports)


def test_the_demo_never_joins_real_data(lot):
    with pytest.raises(CommandError, match="real data"):
        call_command("demo")
    assert not Plant.load().is_demo
