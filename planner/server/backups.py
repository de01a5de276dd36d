"""Backups, restoring them without turning back who may get in, and upgrading a database safely.

A backup is an SQLite database in gzip, whichever database it came from. Its table of applied
migrations is its version, so any later release can bring it up to date.
"""

import gzip
import json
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
from django.db import DatabaseError, connection, models
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from planner.access import locking, replacing
from planner.access.actors import COMMAND_LINE
from planner.errors import Conflict
from planner.models import (
    ApiToken,
    Change,
    Plant,
    Revision,
    Role,
    User,
    WallLink,
    WorkCenter,
    Worker,
)
from planner.runs import sweeping
from planner.runtime.data_folder import move_durably, write_privately
from planner.server import backup_files, database_copy

logger = logging.getLogger(__name__)
GZIP_MAGIC = b"\x1f\x8b"


def back_up(destination: Path | None = None, label: str = "backup") -> Path:
    """Write to a new file, or under a new name in a folder. It is whole on disk, or absent."""
    if not _applied_migrations(connection):
        raise Conflict("This database holds no plant yet, so there is nothing to back up.")
    path = _new_path(destination or backup_files.folder(), label)
    with _scratch_folder(path.parent) as scratch:
        database_copy.save_copy(scratch / "plain")
        (scratch / "packed").touch(mode=0o600)  # It holds password hashes.
        with (scratch / "plain").open("rb") as plain, gzip.open(scratch / "packed", "wb", 3) as out:
            shutil.copyfileobj(plain, out)
        move_durably(scratch / "packed", path)
    return path


def restore(path: Path, *, replace: bool = False) -> Path | None:
    """Replace all data with a backup's, or nothing. Return the backup of what was replaced."""
    with _unpacked(path) as saved:
        upgrade()
        with locking.exclusive():
            occupied = holds_data()
            if occupied and not replace:
                raise Conflict(
                    "This installation holds data, so nothing was restored. "
                    "Add --replace to back that data up and replace it."
                )
            replaced = back_up(label="before-restore") if occupied else None
            with replacing.logged(COMMAND_LINE, Change.Action.RESTORED), _access_kept():
                database_copy.replace_rows(apps, saved, connection)
            sweeping.requeue_running_shares()
    return replaced


def upgrade() -> None:
    """Bring the database up to this release, after backing up what is in it."""
    under_way = Path(settings.DATA_DIR) / "upgrade-under-way.json"
    applied = _applied_migrations(connection)
    if not applied >= _known_migrations():
        if applied:
            backup = _backup_before_upgrade(under_way, len(applied))
            logger.info("Upgrading the database. Its backup is %s", backup)
        call_command("migrate", interactive=False, verbosity=0)
    under_way.unlink(missing_ok=True)


def holds_data() -> bool:
    """Whether anybody has entered anything. A server makes some rows of its own before that."""
    entered = set(apps.get_app_config("planner").get_models()) - {Plant, Revision, Worker}
    edited = Plant.objects.filter(version__gt=0).exists()
    return edited or any(model._default_manager.exists() for model in entered)


def plant_name() -> str:
    """Return the plant's name, from columns that every release has."""
    name, is_demo = Plant.objects.values_list("name", "is_demo").first() or ("", False)
    return "synthetic demo" if is_demo else name or "unnamed plant"


def _backup_before_upgrade(note: Path, migrations: int) -> Path:
    """Back up, unless an upgrade that was cut short did: no release can use half-way data."""
    if note.exists():
        begun = json.loads(note.read_bytes())
        if begun["migrations"] < migrations and Path(begun["backup"]).exists():
            return Path(begun["backup"])
    backup = back_up(label="before-upgrade")
    note.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    write_privately(note, json.dumps({"migrations": migrations, "backup": str(backup)}))
    return backup


def _applied_migrations(database: Database) -> set[tuple[str, str]]:
    """Return the applied migrations, or none without a plant. A later release's are refused."""
    applied = set(MigrationLoader(database).applied_migrations)
    if applied - _known_migrations():
        raise Conflict("This data was saved by a later release of Tenter. Upgrade Tenter first.")
    return applied if any(app == "planner" for app, _name in applied) else set()


def _known_migrations() -> set[tuple[str, str]]:
    return set(MigrationLoader(None).disk_migrations)


def _new_path(destination: Path, label: str) -> Path:
    if destination.is_dir():
        return destination / backup_files.new_name(plant_name(), label)
    if destination.exists():
        raise Conflict(f"{destination} exists already. Give another name, or a folder.")
    backup_files.existing(destination.parent)
    return destination


@contextmanager
def _unpacked(path: Path) -> Iterator[Database]:
    """Yield a checked copy of the backup, migrated to this release."""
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
    with tempfile.TemporaryDirectory(prefix=backup_files.scratch_prefix(), dir=parent) as name:
        yield Path(name)


@contextmanager
def _access_kept() -> Iterator[None]:
    """Carry today's people, tokens and wall links, with their log, over a replacement of all rows.

    Any that only the new rows know come back switched off. An installation that nobody has been
    given access to knows no better than the backup, and takes it as it is.
    """
    people, tokens = list(User.objects.order_by("pk")), list(ApiToken.objects.order_by("pk"))
    links = list(WallLink.objects.select_related("work_center").order_by("pk"))
    of_access = Change.objects.filter(subject_type__in=("user", "apitoken", "walllink"))
    log = list(of_access.order_by("id"))
    yield
    restored = set(of_access.values_list("at", "subject"))
    for change in (change for change in log if (change.at, change.subject) not in restored):
        change.pk = None
        change.save()
    if any(person.is_active and person.role == Role.ADMIN for person in people):
        # With no admin here, this would leave nobody to let the others in again.
        User.objects.update(is_active=False)
    if people or tokens or links:
        for kind in (ApiToken, WallLink):
            kind.objects.filter(revoked_at=None).update(revoked_at=timezone.now())
    for person in people:
        _put_back(person, username=person.username)
    for token in tokens:
        _put_back(token, digest=token.digest)
    for link in links:
        if link.work_center:
            link.work_center = WorkCenter.objects.filter(code=link.work_center.code).first()
        _put_back(link, digest=link.digest)


def _put_back(record: models.Model, **identity: str) -> None:
    """Save it over its restored self. Else it keeps its id if it can, as sessions go by that."""
    rows = type(record)._default_manager
    if restored := rows.filter(**identity).first():
        record.pk = restored.pk
    elif rows.filter(pk=record.pk).exists():
        record.pk = None
    record.save()
