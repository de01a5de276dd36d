from datetime import date, timedelta

import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied, ValidationError

from planner import limits, models
from planner.access import change_log
from planner.drafts import adjusting
from planner.errors import Conflict
from planner.orders import orders
from planner.planning import publishing, storage
from planner.plans.keys import StepKey
from planner.plans.scenario_changes import (
    ClosedHours,
    DueDate,
    ExtraHours,
    MachineOut,
    NewMachine,
    NewOrder,
)
from planner.plant import master_data
from planner.plant_now import forecast
from planner.runs import control
from planner.runs.request import RunRequest
from planner.scenarios import scenarios, trials
from planner.scenarios.center_loads import center_loads
from planner.scenarios.overtime import Overtime
from planner.scenarios.verdicts import scenario_result
from planner.server.pruning import prune
from tests import plants
from tests.plants import PLANNER, local

MONDAY, TUESDAY = date(2027, 3, 1), date(2027, 3, 2)
ONE_MORE_JET = NewMachine("JET-1", "JET-2")


@pytest.fixture
def knit(clock):
    """One jet works 09:00 to 17:00. Three dyeings of 4 h are due at 21:00, so C is 16 h late."""
    plants.configure(frozen_hours=0)
    plants.machine("JET-1", calendar=plants.calendar("DAYS", "09:00-17:00"))
    product = plants.product("KNIT", plants.step("JET", 4))
    for reference in "ABC":
        plants.order(reference, product, due_in=12)
    return product


def every_kind():
    return [
        ONE_MORE_JET,
        ExtraHours(("JET-1", "JET-2"), local("2027-03-01 17:00"), local("2027-03-01 19:00")),
        ClosedHours(("JET-2",), local("2027-03-02 09:00"), local("2027-03-02 10:00")),
        MachineOut("JET-1", local("2027-03-01 13:00"), local("2027-03-01 14:00")),
        NewOrder("D", "KNIT", 100, local("2027-03-03 12:00")),
        DueDate("A", local("2027-03-04 12:00")),
    ]


def tried(*changes):
    scenario = scenarios.create(PLANNER, changes)
    trials.try_scenario(PLANNER, scenario, RunRequest("edd"))
    for run in scenario.runs:
        plants.work_off(run)
    return scenario


def live_rows():
    own = (models.Scenario, models.Run, models.RunFiles, models.Share, models.Worker)
    tables = apps.get_app_config("planner").get_models(include_auto_created=True)
    rows = {model: model.objects.values() for model in tables if model not in own}
    rows[models.Change] = change_log.shown().values()
    rows[models.Revision] = models.Revision.objects.values("master_data", "forecast")
    return {model: list(found.order_by("pk")) for model, found in rows.items()}


def test_a_scenario_changes_no_live_row_and_outdates_no_draft(knit):
    plants.publish()
    draft, before = plants.plan(), live_rows()
    assert tried(*every_kind()).is_compared
    assert live_rows() == before
    assert publishing.out_of_date(draft) == []
    assert list(forecast().machines) == ["JET-1"]


def test_applying_gives_the_problem_that_was_tried_and_works_once(knit):
    scenario = tried(*every_kind())
    scenarios.apply(PLANNER, scenario)
    assert storage.read(plants.plan(), "problem") == storage.read(scenario.trial, "problem")
    with pytest.raises(Conflict, match="applied already"):
        scenarios.apply(PLANNER, scenario)


def test_nothing_is_applied_if_one_change_no_longer_fits(knit):
    scenario = scenarios.create(PLANNER, every_kind())
    orders.cancel(PLANNER, models.Order.objects.get(reference="A"))
    before = live_rows()
    with pytest.raises(ValidationError, match="Change 6: Order A is no longer open"):
        scenarios.apply(PLANNER, scenario)
    assert live_rows() == before
    assert models.Scenario.objects.get().applied_at is None


def test_other_changes_drop_the_result_and_refuse_an_older_page(knit):
    scenario = tried(ONE_MORE_JET)
    scenarios.replace_changes(PLANNER, scenario, every_kind())
    assert not models.Run.objects.exists()
    with pytest.raises(Conflict, match="has changed"):
        scenarios.apply(PLANNER, scenario, version=1)
    with pytest.raises(PermissionDenied):
        scenarios.apply(plants.SUPERVISOR, scenario)


def test_both_runs_get_the_same_effort_and_seed(knit):
    scenario = scenarios.create(PLANNER, every_kind())
    trials.try_scenario(PLANNER, scenario, RunRequest(seed=7))
    efforts = [(r.settings["seconds"], [s.seed for s in r.shares.all()]) for r in scenario.runs]
    assert efforts == [(10, [7])] * 2


def test_its_runs_cannot_be_published_or_changed(knit):
    for run in tried(ONE_MORE_JET).runs:
        with pytest.raises(Conflict, match="scenario"):
            publishing.publish(PLANNER, run, accept_out_of_date=True)
        with pytest.raises(Conflict, match="scenario"):
            adjusting.pin(PLANNER, run, StepKey("A", 10), models.Machine.objects.get())
        with pytest.raises(Conflict, match="scenario"):
            control.plan_around(PLANNER, run)


def test_a_new_machine_has_the_exceptions_of_its_original(knit):
    slow = models.StepMachine(machine=models.Machine.objects.get(), **plants.triangle(7, "fixed_"))
    master_data.save_product(PLANNER, knit, [plants.step("JET", 4, exceptions=[slow], number=10)])
    job = storage.snapshot_of(tried(ONE_MORE_JET).trial).problem.jobs[0]
    assert job.operations[0].options == {"JET-1": (7, 7, 7), "JET-2": (7, 7, 7)}


def test_a_scenario_outlasts_the_pruning_of_its_runs(knit, time_machine):
    tried(ONE_MORE_JET)
    time_machine.shift(timedelta(days=limits.DRAFT_DAYS + 1))
    prune()
    scenario = models.Scenario.objects.get()
    assert (scenario.runs, scenario.typed_changes) == ([], [ONE_MORE_JET])


def test_overtime_on_the_full_day_saves_the_late_order(knit):
    loads = center_loads(plants.planned())
    assert loads == {"JET": [(MONDAY, 8, 8), (TUESDAY, 4, 8)]}
    assert [load.is_full for load in loads["JET"]] == [True, False]
    changes = Overtime().changes("JET", MONDAY)
    assert changes == [ExtraHours(("JET-1",), local("2027-03-01 17:00"), local("2027-03-01 21:00"))]
    result = scenario_result(tried(*changes))
    assert (result.before.hours_late, result.after.hours_late) == pytest.approx((16, 0))
    # Nothing is to spare, so on a slow day B misses the shift's end, and C the overtime's.
    hours_late = result.before.expected_hours_late, result.after.expected_hours_late
    assert hours_late == pytest.approx((33.7, 13.9), abs=1)
    assert {effect.order for effect in result.orders} == {"B", "C"}


def test_a_machine_that_never_stops_offers_no_overtime(knit):
    plants.machine("DRY-1")
    with pytest.raises(Conflict, match="No shift"):
        trials.overtime_scenario(PLANNER, "DRY", MONDAY)
