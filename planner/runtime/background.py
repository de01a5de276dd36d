"""Threads that work beside a server or a worker and never keep it from exiting."""

import logging
import threading
from collections.abc import Callable

from django.db import connection

from planner.runtime import disk_space
from planner.runtime.availability import OUTAGE

logger = logging.getLogger(__name__)


def in_thread(name: str, work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=work, name=name, daemon=True)
    thread.start()
    return thread


def repeat(
    name: str, chore: Callable[[], None], seconds: float, stop: threading.Event
) -> threading.Thread:
    """Do a chore now and at every interval until `stop` is set, whatever goes wrong in it."""

    def loop() -> None:
        while not stop.is_set():
            try:
                chore()
            except Exception as error:
                _report(name, error)
                connection.close()
            stop.wait(seconds)
        connection.close()

    return in_thread(name, loop)


def _report(name: str, error: Exception) -> None:
    if disk_space.is_disk_full(error):
        disk_space.note_refused_write()
        logger.error("The %s found the disk full and will try again: %s", name, error)
    elif isinstance(error, OUTAGE):
        logger.warning("The %s has no database and will try again: %s", name, error)
    else:
        logger.error("The %s failed and will try again", name, exc_info=error)
