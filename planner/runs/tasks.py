import os
import socket
import threading
from typing import Any

from celery.signals import worker_init

from planner.celery import app
from planner.runs import dispatch, sweeping, working

WORKER = f"{socket.gethostname()}:{os.getpid()}"


def solve_share(share_id: int) -> None:
    working.work_on(share_id, WORKER)


def keep_watch(**_details: Any) -> None:
    sweeping.keep_watch(threading.Event(), WORKER)


app.task(name=dispatch.TASK)(solve_share)
worker_init.connect(keep_watch)
