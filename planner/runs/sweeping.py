"""Finds runs that a fault has stranded. Every server and worker sweeps, and overlap is harmless."""

import logging
import threading
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils import timezone

from planner import limits
from planner.access import change_log, locking
from planner.floor import catching_up
from planner.models import UNFINISHED, Run, Share, Status
from planner.runs import broker, presence, results
from planner.runtime.background import repeat

logger = logging.getLogger(__name__)
SWEEPS_PER_SILENCE = 8
CATCH_UP_SECONDS = 60


def interval_seconds() -> float:
    return presence.silence().total_seconds() / SWEEPS_PER_SILENCE


def keep_watch(stop: threading.Event, worker: str | None = None) -> None:
    """Sweep and catch up in the background until `stop` is set; a worker also shows it is alive."""
    if worker:  # In a thread of its own, as a sweep may wait for the broker.
        repeat("heartbeat", lambda: presence.announce(worker), interval_seconds(), stop)
    repeat("catch-up", catching_up.assume_if_wanted, CATCH_UP_SECONDS, stop)
    repeat("sweep", Sweeper().sweep, interval_seconds(), stop)


class Sweeper:
    def __init__(self) -> None:
        self.suspects: set[tuple[int, datetime | None]] = set()

    def sweep(self) -> None:
        self._recover_lost_shares()
        _conclude_stranded_runs()
        _send_again()

    def _recover_lost_shares(self) -> None:
        """Recover shares that are silent twice running, as after an outage all seem so once."""
        suspects, self.suspects = self.suspects, set()
        silent = _running().filter(heartbeat_at__lt=timezone.now() - presence.silence())
        self.suspects = set(silent.values_list("id", "heartbeat_at"))
        for share_id, last_beat in self.suspects & suspects:
            with locking.exclusive():
                for share in _running().filter(pk=share_id, heartbeat_at=last_beat):
                    _recover(share)


def requeue_running_shares() -> None:
    """Recover every running share. After a restart or a restore, no worker has them."""
    with locking.exclusive():
        for share in _running():
            _recover(share)


def requeue(share: Share) -> None:
    """Let any worker start the share afresh. The caller holds the lock."""
    share.status, share.curve, share.fraction = Status.QUEUED, [], 0.0
    share.sent_at = timezone.now() - presence.silence()  # Due to be sent again.
    share.save()
    idle = Run.objects.filter(pk=share.run_id).exclude(shares__status=Status.RUNNING)
    idle.update(status=Status.QUEUED, updated_at=change_log.next_moment())


def _running() -> QuerySet[Share]:
    return Share.objects.filter(status=Status.RUNNING).select_related("run")


def _recover(share: Share) -> None:
    run = share.run
    others = run.shares.exclude(pk=share.pk).filter(status__in=[Status.RUNNING, Status.DONE])
    if run.stop_requested or others.exists() or share.attempts >= limits.MAX_RUN_ATTEMPTS:
        share.status = Status.CANCELLED if run.stop_requested else Status.FAILED
        share.save()
    else:
        requeue(share)
    logger.warning("%s: worker %s was lost; its share is %s", run, share.worker, share.status)


def _conclude_stranded_runs() -> None:
    """End the runs whose last worker was lost, or died between its result and the run's."""
    stranded = Run.objects.filter(status__in=UNFINISHED).exclude(shares__status__in=UNFINISHED)
    for run_id in stranded.values_list("id", flat=True):
        results.conclude(run_id)


def _send_again() -> None:
    """Send the unsent shares, and those that seemed to get through if a worker is free."""
    due = Q(sent_at=None)
    if presence.live_workers() > _running().count():
        due |= Q(sent_at__lt=timezone.now() - presence.silence() / 2)
    broker.send_soon(Share.objects.filter(due, status=Status.QUEUED), patience=None)
