"""Backups, restoring them, and upgrading a database safely.

A backup is an SQLite database in gzip, whichever database it came from. Its table of applied
migrations is its version, so any later release can bring it up to date.
"""

import gzip
import logging
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from planner.access import COMMAND_LINE
from planner.actions import locking, replacing
from planner.errors import Conflict
from planner.models import Change, Plant, Revision, Worker
from planner.runs import sweeping
from planner.server import database_copy

logger = logging.getLogger(__name__)
GZIP_MAGIC = b"\x1f\x8b"


def back_up(destination: Path | None = None, label: str = "backup") -> Path:
    """Write to a new file, or under a new name in a folder. It appears whole or not at all."""
    if not _applied_migrations(connection):
        raise Conflict("This database holds no plant yet, so there is nothing to back up.")
    path = _new_path(destination, label)
    with _scratch_folder(path.parent) as scratch:
        database_copy.save_copy(scratch / "plain")
        (scratch / "packed").touch(mode=0o600)  # It holds password hashes.
        with (scratch / "plain").open("rb") as plain, gzip.open(scratch / "packed", "wb", 3) as out:
            shutil.copyfileobj(plain, out)
        (scratch / "packed").replace(path)
    return path


def restore(path: Path, *, replace: bool = False) -> Path | None:
    """All or nothing. Returns the backup that was made of the data that it replaced."""
    with _unpacked(path) as saved:
        upgrade()
        with locking.exclusive():
            occupied = _holds_data()
            if occupied and not replace:
                raise Conflict(
                    "This installation holds data, so nothing was restored. "
                    "Add --replace to back that data up and replace it."
                )
            replaced = back_up(label="before-restore") if occupied else None
            with replacing.logged(COMMAND_LINE, Change.Action.RESTORED):
                database_copy.replace_rows(apps, saved, connection)
            sweeping.requeue_running_shares()
    return replaced


def upgrade() -> None:
    """Bring the database up to this release, after backing up what is in it."""
    applied = _applied_migrations(connection)
    if applied >= _known_migrations():
        return
    if applied:
        logger.info("Upgrading the database. Its backup is %s", back_up(label="before-upgrade"))
    call_command("migrate", interactive=False, verbosity=0)


def _applied_migrations(database: Database) -> set[tuple[str, str]]:
    """Empty where there is no plant. Data from a later release is refused."""
    applied = set(MigrationLoader(database).applied_migrations)
    if applied - _known_migrations():
        raise Conflict("This data was saved by a later release of Tenter. Upgrade Tenter first.")
    return applied if any(app == "planner" for app, _name in applied) else set()


def _known_migrations() -> set[tuple[str, str]]:
    return set(MigrationLoader(None).disk_migrations)


def _holds_data() -> bool:
    """A server makes the plant's settings and its own bookkeeping before anybody has used it."""
    entered = set(apps.get_app_config("planner").get_models()) - {Plant, Revision, Worker}
    edited = Plant.objects.filter(version__gt=0).exists()
    return edited or any(model._default_manager.exists() for model in entered)


def _new_path(destination: Path | None, label: str) -> Path:
    if destination is None:
        destination = Path(settings.DATA_DIR) / "backups"
        destination.mkdir(mode=0o700, parents=True, exist_ok=True)
    if destination.is_dir():
        return destination / f"tenter-{timezone.now():%Y%m%d-%H%M%S-%f}-{label}.sqlite3.gz"
    if destination.exists():
        raise Conflict(f"{destination} exists already. Give another name, or a folder.")
    if not destination.parent.is_dir():
        raise Conflict(f"There is no folder {destination.parent}.")
    return destination


@contextmanager
def _unpacked(path: Path) -> Iterator[Database]:
    """A checked copy of the backup, migrated to this release."""
    with (
        _scratch_folder(settings.DATA_DIR) as scratch,
        database_copy.opened(scratch / "plain") as copy,
    ):
        try:
            _unzip(path, scratch / "plain")
            intact = copy.cursor().execute("PRAGMA quick_check").fetchone() == ("ok",)
        except (DatabaseError, EOFError, gzip.BadGzipFile, zlib.error):
            intact = False
        if not (intact and _applied_migrations(copy)):
            raise Conflict(f"{path} is damaged, or is not a backup of Tenter.")
        database_copy.migrate(copy)
        yield copy


def _unzip(path: Path, target: Path) -> None:
    with path.open("rb") as file, target.open("wb") as plain:
        zipped = file.peek(2).startswith(GZIP_MAGIC)
        shutil.copyfileobj(gzip.GzipFile(fileobj=file) if zipped else file, plain)


@contextmanager
def _scratch_folder(parent: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".tenter-", dir=parent) as name:
        yield Path(name)
