"""The one Celery task, and what a worker does as it starts and stops."""

import logging
import os
import secrets
import socket
import threading
from contextlib import suppress
from typing import Any

from celery import signals
from django.conf import settings

from planner.celery import app
from planner.runs import broker, presence, sweeping, worker
from planner.runtime import warming
from planner.runtime.availability import OUTAGE

logger = logging.getLogger(__name__)
# Containers may share a host name and a process number.
WORKER = f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(2)}"
_leaving = threading.Event()
_busy = threading.Lock()


def solve_share(share_id: int) -> None:
    with _busy:
        worker.work_on(share_id, WORKER, _leaving)


def leave(patience: float) -> None:
    """Hand back the share in hand, if any, and stop counting as a live worker."""
    _leaving.set()
    if _busy.acquire(timeout=patience):
        _busy.release()
    with suppress(*OUTAGE):
        presence.withdraw(WORKER)


def _on_command(**_details: Any) -> None:
    if not settings.REDIS_URL:
        raise SystemExit("A separate worker needs REDIS_URL. Without it, `tenter start` runs one.")
    signals.worker_ready.connect(_on_ready)


def _on_ready(**_details: Any) -> None:
    warming.warm_up()  # No sooner: a pool that forks would copy Numba's lock while it is held.


def _on_start(**_details: Any) -> None:
    logger.info("Worker %s has started", WORKER)
    sweeping.keep_watch(_leaving, WORKER)


def _on_stop_signal(**_details: Any) -> None:
    _leaving.set()  # Celery alone would wait for the run to end.


def _on_exit(**_details: Any) -> None:
    if _leaving.is_set():
        leave(patience=0)


app.task(name=broker.TASK)(solve_share)
signals.celeryd_init.connect(_on_command)
signals.worker_init.connect(_on_start)
signals.worker_shutting_down.connect(_on_stop_signal)
signals.worker_shutdown.connect(_on_exit)
