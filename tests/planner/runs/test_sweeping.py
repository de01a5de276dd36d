from datetime import timedelta

import pytest
from django.utils import timezone

from planner import limits
from planner.models import Share, Worker
from planner.runs import broker, presence, sweeping
from planner.runs.control import start_run, stop_run
from planner.runs.request import RunRequest
from planner.runs.worker import work_on
from tests import plants

pytestmark = pytest.mark.django_db


@pytest.fixture
def run():
    plants.machine("JET-1")
    plants.order("A", plants.product("JERSEY", plants.step("JET", 2)))
    return start_run(plants.PLANNER, RunRequest("edd"))


def fall_silent(run, attempts=1):
    long_ago = timezone.now() - 2 * presence.silence()
    run.shares.update(status="running", attempts=attempts, heartbeat_at=long_ago)


def statuses_after_sweeps(run, count):
    sweeper = sweeping.Sweeper()
    for _ in range(count):
        sweeper.sweep()
    run.refresh_from_db()
    return run.status, run.shares.get().status


def test_by_default_a_lost_run_is_taken_up_within_a_minute_and_plan_answers_in_three_seconds():
    noticed = presence.silence().total_seconds() + 2 * sweeping.interval_seconds()
    sent_again = presence.silence().total_seconds() / 2 + sweeping.interval_seconds()

    assert noticed + sent_again < 60
    assert broker.PATIENCE_SECONDS <= 1.5


def test_a_silent_share_is_queued_again_and_can_be_finished(run):
    fall_silent(run)

    assert statuses_after_sweeps(run, 2) == ("queued", "queued")
    assert plants.work_off(run).status == "done"


def test_a_worker_that_was_only_cut_off_from_the_database_keeps_its_share(run):
    fall_silent(run)
    sweeper = sweeping.Sweeper()

    sweeper.sweep()
    run.shares.update(heartbeat_at=timezone.now())
    sweeper.sweep()

    assert run.shares.get().status == "running"


def test_a_worker_with_a_slow_clock_keeps_its_share(run):
    sweeper = sweeping.Sweeper()
    for _ in range(3):
        fall_silent(run)  # Each beat is old, but it is another beat.
        sweeper.sweep()

    assert run.shares.get().status == "running"


def test_the_last_attempt_fails_the_run(run):
    fall_silent(run, attempts=limits.MAX_RUN_ATTEMPTS)

    assert statuses_after_sweeps(run, 2) == ("failed", "failed")
    assert run.failure == "crashed"


def test_a_lost_run_that_was_told_to_stop_is_cancelled(run):
    fall_silent(run)
    stop_run(plants.PLANNER, run)

    assert statuses_after_sweeps(run, 2) == ("cancelled", "cancelled")


def test_messages_do_not_pile_up_while_no_worker_is_free(run):
    sent_at = timezone.now() - timedelta(hours=1)
    run.shares.update(sent_at=sent_at)

    sweeping.Sweeper().sweep()
    assert run.shares.get().sent_at == sent_at

    presence.announce("free")
    sweeping.Sweeper().sweep()
    assert run.shares.get().sent_at > sent_at


def test_a_message_about_a_share_that_is_gone_does_nothing(run):
    work_on(run.shares.get().pk + 1, "test")

    assert Share.objects.get().status == "queued"


def test_a_worker_counts_as_alive_until_it_is_silent():
    presence.announce("north:1")
    presence.announce("south:1")
    Worker.objects.filter(name="south:1").update(seen_at=timezone.now() - 2 * presence.silence())

    assert [presence.live_workers(host) for host in ("", "north", "south")] == [1, 1, 0]
