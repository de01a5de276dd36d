"""Telling a full disk from other faults, and noticing when there is room again."""

import errno
import secrets
import shutil
import sqlite3
import threading
from contextlib import suppress

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import DatabaseError, connection
from django.utils import timezone

LEAST_FREE_BYTES = 2**20
TRIAL_BYTES = 2**18
POSTGRES_DISK_FULL = "53100"
_write_refused = threading.Event()


def is_disk_full(error: BaseException | None) -> bool:
    """Whether the error, or one that led to it, is for want of room."""
    while error:
        if (
            getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
            or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            or getattr(error, "pgcode", None) == POSTGRES_DISK_FULL
        ):
            return True
        error = error.__cause__ or error.__context__
    return False


def note_refused_write() -> None:
    _write_refused.set()


def data_disk_is_full() -> bool:
    with suppress(OSError):
        return shutil.disk_usage(settings.DATA_DIR).free < LEAST_FREE_BYTES
    return False


def database_has_room() -> bool:
    """Return whether the database can be written to.

    Only a write shows a quota or another machine's disk, so one is tried after a refusal.
    """
    if connection.vendor == "sqlite" and data_disk_is_full():
        return False
    if _write_refused.is_set():
        try:
            _try_a_write()
        except DatabaseError as error:
            return not is_disk_full(error)
        _write_refused.clear()
    return True


def _try_a_write() -> None:
    """Write an expired session and delete it. Pruning deletes it if this cannot."""
    Session.objects.create(
        session_key=secrets.token_hex(16),
        session_data=secrets.token_urlsafe(TRIAL_BYTES),
        expire_date=timezone.now(),
    ).delete()
