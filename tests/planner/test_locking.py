"""Slow work is done before the writers' lock, and what others change meanwhile is not lost."""

from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from planner.access import locking
from planner.errors import Conflict
from planner.floor import catching_up, reporting
from planner.hindsight import calibration
from planner.models import Change, Machine, Order, Product, Report, Run
from planner.orders import automatic_splits, orders
from planner.planning import publishing, run_results, storage
from planner.plans.scenario_changes import DueDate, NewMachine
from planner.runs import control
from planner.scenarios import scenarios, trials
from tests import plants
from tests.planner.api.conftest import Erp, ok
from tests.plants import PLANNER, SUPERVISOR

KEY = {"idempotency_key": "monday-1"}


@pytest.fixture(autouse=True)
def order(clock):
    plants.machine("JET-1")
    return plants.order("A", plants.product("KNIT", plants.step("JET", 1)))


@pytest.fixture
def watch(monkeypatch):
    """`watch(module, name)` returns a list that says of each call whether the lock was held."""
    depth = len(connection.atomic_blocks)

    def start(module, name, meanwhile=lambda: None):
        real, locked = getattr(module, name), []

        def watched(*arguments, **options):
            locked.append(len(connection.atomic_blocks) > depth)
            result = real(*arguments, **options)
            if len(locked) == 1:
                meanwhile()
            return result

        monkeypatch.setattr(module, name, watched)
        return locked

    return start


def test_a_result_is_timed_before_the_lock(watch):
    locked = watch(run_results, "result_of")
    plants.plan()
    assert locked == [False]


def test_a_run_that_is_cancelled_while_it_is_timed_stays_cancelled(watch):
    run = control.start_run(PLANNER, control.RunRequest("edd"))
    watch(run_results, "result_of", lambda: control.cancel_run(PLANNER, run))
    assert (plants.work_off(run).status, run.penalty) == ("cancelled", None)


def test_a_scenario_s_snapshots_are_built_outside_the_lock(watch):
    changes = [NewMachine(like="JET-1", code="JET-2"), DueDate("A", timezone.now())]
    scenario, locked = scenarios.create(PLANNER, changes), watch(scenarios, "build_snapshot")
    trials.try_scenario(PLANNER, scenario)
    assert locked == [False, False]
    machines = [list(storage.snapshot_of(run).metadata.machines) for run in scenario.runs]
    assert machines == [["JET-1"], ["JET-1", "JET-2"]]
    assert Machine.objects.count() == 1


def test_publishing_decodes_before_the_lock_and_sees_a_change_meanwhile(watch, order):
    run = plants.plan()
    locked = watch(publishing, "out_of_date", lambda: orders.cancel(PLANNER, order))
    decoded = watch(storage, "plan_of")
    with pytest.raises(publishing.OutOfDate):
        publishing.publish(PLANNER, run)
    publishing.publish(PLANNER, run, accept_out_of_date=True)
    assert set(locked + decoded) == {False}


def test_catching_up_reads_before_the_lock_and_sees_a_report_meanwhile(watch, order, time_machine):
    plants.publish()
    time_machine.shift(timedelta(days=30))

    def finish():
        reporting.finish(SUPERVISOR, order, 10, machine=Machine.objects.get())

    locked = watch(catching_up, "read_unreported", finish)
    assert catching_up.catch_up(SUPERVISOR).assumed == []
    assert locked == [False, False]
    assert not Report.objects.filter(assumed=True).exists()


def test_suggested_times_are_worked_out_before_the_lock(watch):
    locked = watch(calibration, "review")
    with suppress(Conflict):  # There are no reports, so nothing is suggested.
        calibration.accept(PLANNER, Product.objects.get(), 10)
    assert locked == [False]


def test_a_reading_that_is_always_overtaken_ends_under_the_lock(order):
    def read():
        plants.edit(Order.objects.get(), quantity=Order.objects.get().quantity + 1)
        return Order.objects.get().quantity

    with locking.after(read) as quantity:
        assert quantity == Order.objects.get().quantity


def test_an_idempotency_key_takes_no_lock_for_the_slow_part(watch, order):
    plants.configure(assume_done=True)  # So that a write comes before the slow part.
    locked = watch(automatic_splits, "build_snapshot")
    ok(Erp().post("runs/", **KEY), 201)
    assert locked == [False]


def test_a_retry_that_overtakes_the_first_request_is_the_only_one_to_write(watch):
    erp, answers = Erp(), []
    watch(control, "inputs_of", lambda: answers.append(erp.post("runs/", **KEY)))
    first = erp.post("runs/", **KEY)
    assert ok(first, 201) == ok(answers[0], 201)
    assert "Idempotent-Replayed" in first
    assert Run.objects.count() == 1


def test_work_is_not_kept_without_its_answer(order):
    def fail_after_writing():
        with locking.kept_once_taken(lambda: None):
            orders.cancel(PLANNER, order)
            raise OSError

    with pytest.raises(OSError):  # noqa: PT011
        fail_after_writing()
    assert Order.objects.get().status == "open"


def test_stopping_a_run_is_one_event():
    run = control.start_run(PLANNER)
    for _attempt in range(2):
        control.stop_run(PLANNER, run)
    events = Change.objects.filter(subject_type="run").values_list("action", flat=True)
    assert list(events) == ["ended", "edited", "created"]
