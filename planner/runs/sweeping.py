"""Finds runs that a fault has stranded. Every server and worker sweeps, and overlap is harmless."""

import logging
import threading
from datetime import timedelta

from django.db import connection
from django.db.models import Q
from django.utils import timezone

from planner import limits, writing
from planner.models import UNFINISHED, Run, Share, Status
from planner.runs import dispatch, presence, results

logger = logging.getLogger(__name__)
INTERVAL_SECONDS = 3.0
RESEND_AFTER = timedelta(seconds=10)


def keep_watch(stop: threading.Event, worker: str | None = None) -> threading.Thread:
    """Sweep in the background until `stop` is set; in a worker, also show that it is alive."""

    def watch() -> None:
        while not stop.is_set():
            try:
                if worker:
                    presence.announce(worker)
                sweep()
            except Exception as error:
                logger.warning("The sweep failed and will be tried again: %s", error)
                connection.close()
            stop.wait(INTERVAL_SECONDS)
        connection.close()

    thread = threading.Thread(target=watch, name="sweeper", daemon=True)
    thread.start()
    return thread


def sweep() -> None:
    now = timezone.now()
    silent = Share.objects.filter(status=Status.RUNNING, heartbeat_at__lt=now - presence.SILENCE)
    if silent.exists():
        with writing.exclusive():
            for share in silent.select_related("run"):
                _recover(share)
    # Their last worker was lost, or died between its result and the run's.
    stranded = Run.objects.filter(status__in=UNFINISHED).exclude(shares__status__in=UNFINISHED)
    for run_id in stranded.values_list("id", flat=True):
        results.conclude(run_id)
    unsent = Q(sent_at=None) | Q(sent_at__lt=now - RESEND_AFTER)
    dispatch.send_soon(Share.objects.filter(unsent, status=Status.QUEUED), INTERVAL_SECONDS)


def _recover(share: Share) -> None:
    run = share.run
    others = run.shares.exclude(pk=share.pk).filter(status__in=[Status.RUNNING, Status.DONE])
    if run.stop_requested:
        share.status = Status.CANCELLED
    elif others.exists() or share.attempts >= limits.MAX_RUN_ATTEMPTS:
        share.status = Status.FAILED
    else:
        share.status, share.curve, share.fraction = Status.QUEUED, [], 0.0
        share.sent_at = timezone.now() - RESEND_AFTER
        Run.objects.filter(pk=run.pk).update(status=Status.QUEUED, updated_at=timezone.now())
    share.save()
    logger.warning("%s: worker %s was lost; its share is %s", run, share.worker, share.status)
