"""The backup that the server makes each day, its rotation, and how the last attempt went."""

import logging
import os
import shutil
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from pathlib import Path

import filelock
import msgspec
from django.conf import settings
from django.utils import timezone

from planner.models import Plant
from planner.server import backup_files, backups
from planner.server.backup_files import Backup

logger = logging.getLogger(__name__)
LABEL = "daily"
INTERVAL_SECONDS = 300
OVERDUE_AFTER = timedelta(hours=26)  # The longest day, and time to write.
# So many days, weeks and months keep their first backup. Only periods that have one are counted,
# so a long stop or a wrong clock empties nothing.
KEPT = {"%Y-%m-%d": 7, "%G-%V": 5, "%Y-%m": 12}
STATUS_BYTES = 2_048
LONGEST_FAILURE = 300


class Status(msgspec.Struct, frozen=True):
    """How the last backup went. It is in the data folder, so pages wait for no network disk."""

    made_at: datetime | None = None
    failure: str = ""


def back_up_if_due() -> None:
    """Make the backup of the plant's present day, unless a process has made it or is making it."""
    try:
        if backups.holds_data():
            lock = backup_files.folder() / f".tenter-{settings.INSTALLATION}.lock"
            with suppress(filelock.Timeout), filelock.FileLock(lock, timeout=0):
                _record(Status(_todays_backup().made_at))
    except Exception as error:  # Admins must hear of it, whatever it was.
        _record(Status(status().made_at, (str(error) or repr(error))[:LONGEST_FAILURE]))
        raise


def status() -> Status:
    try:
        return msgspec.json.decode(_status_file().read_bytes(), type=Status)
    except (OSError, msgspec.DecodeError):
        return Status()


def _todays_backup() -> Backup:
    zone = Plant.load().zone
    _clear_leftovers()
    own = _made_until_now()
    # After a restore or the demo's removal, the last daily one holds another plant.
    last = next((backup for backup in own if backup.label != "backup"), None)
    day = last and last.label == LABEL and last.made_at.astimezone(zone).date()
    if not day or day < timezone.localdate(timezone=zone):
        logger.info("The daily backup is %s", backups.back_up(label=LABEL))
        own = _made_until_now()
        _rotate([backup for backup in own if backup.label == LABEL], zone)
    return next(backup for backup in own if backup.label == LABEL)


def _made_until_now() -> list[Backup]:
    """Return the backups, without any that a wrong clock has dated in the future."""
    soon = timezone.now() + timedelta(hours=1)
    return [backup for backup in backup_files.own_backups() if backup.made_at <= soon]


def _rotate(newest_first: list[Backup], zone: tzinfo) -> None:
    kept = {newest_first[0]}
    for period, count in KEPT.items():
        firsts = {f"{backup.made_at.astimezone(zone):{period}}": backup for backup in newest_first}
        kept.update(list(firsts.values())[:count])
    for backup in set(newest_first) - kept:
        backup.path.unlink(missing_ok=True)


def _clear_leftovers() -> None:
    """Delete the scratch folders of backups and restores that were killed."""
    long_ago = (timezone.now() - OVERDUE_AFTER).timestamp()
    for folder in (backup_files.folder(), settings.DATA_DIR):
        for scratch in folder.glob(f"{backup_files.scratch_prefix()}*"):
            with suppress(OSError):
                if scratch.stat().st_mtime < long_ago:
                    shutil.rmtree(scratch)


def _record(outcome: Status) -> None:
    """Write the status, in place and at one size, which still works once the disk is full."""
    with os.fdopen(os.open(_status_file(), os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
        file.write(msgspec.json.encode(outcome).ljust(STATUS_BYTES))


def _status_file() -> Path:
    return Path(settings.DATA_DIR) / "last-backup.json"
