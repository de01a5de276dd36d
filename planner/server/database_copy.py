"""Copying a whole database to an SQLite file and back, on SQLite and PostgreSQL alike."""

import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from django.apps.registry import Apps
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.utils import load_backend

SQLITE = "django.db.backends.sqlite3"
# Sessions, sign-in attempts and live workers belong to the installation, not to the plant.
LOCAL_TABLES = ("django_session", "axes_", "planner_worker")
ROWS_AT_ONCE = 1_000
LARGE_ROWS_AT_ONCE = 5
LARGE_TABLES = ("planner_runfiles", "planner_stagedimport")


def save_copy(path: Path) -> None:
    """Copy the database as it stands at one moment, under whichever migrations it has had."""
    with _connected(connections[DEFAULT_DB_ALIAS].settings_dict) as live:
        if live.vendor == "sqlite":
            live.cursor().execute("VACUUM INTO %s", [str(path)])
            _erase_local_rows(path)
            return
        live.set_autocommit(False)
        live.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        with opened(path) as snapshot:
            apps = migrate(snapshot, list(MigrationLoader(live).applied_migrations))
            snapshot.set_autocommit(False, force_begin_transaction_with_broken_autocommit=True)
            replace_rows(apps, live, snapshot)
            snapshot.commit()


@contextmanager
def opened(path: Path) -> Iterator[Database]:
    """Connect to a scratch file. A crash loses nothing, so it need not wait for the disk."""
    file = {"ENGINE": SQLITE, "NAME": path, "OPTIONS": {"init_command": "PRAGMA synchronous=OFF"}}
    with _connected(connections[DEFAULT_DB_ALIAS].settings_dict | file) as database:
        yield database


def migrate(database: Database, wanted: list[tuple[str, str]] | None = None) -> Apps:
    """Apply the wanted migrations, by default all, and return the models as they then are."""
    executor = MigrationExecutor(database)
    graph = executor.loader.graph
    targets = graph.leaf_nodes() if wanted is None else wanted
    needed = {step for target in targets for step in graph.forwards_plan(target)}
    everything = executor.migration_plan(graph.leaf_nodes())
    plan = [step for step in everything if (step[0].app_label, step[0].name) in needed]
    # A data migration that names no database must reach this one, not the plant's.
    default, connections[DEFAULT_DB_ALIAS] = connections[DEFAULT_DB_ALIAS], database
    try:
        return executor.migrate(targets, plan).apps
    finally:
        connections[DEFAULT_DB_ALIAS] = default


def replace_rows(apps: Apps, source: Database, target: Database) -> None:
    """Replace the target's rows with the source's, in a transaction that the caller opens."""
    for model in apps.get_models(include_auto_created=True):
        if model._meta.db_table.startswith(LOCAL_TABLES):
            continue
        target.cursor().execute(f"DELETE FROM {target.ops.quote_name(model._meta.db_table)}")
        size = LARGE_ROWS_AT_ONCE if model._meta.db_table in LARGE_TABLES else ROWS_AT_ONCE
        rows = model._base_manager.using(source.alias).order_by("pk").iterator(size)
        while batch := list(islice(rows, size)):
            model._base_manager.using(target.alias).bulk_create(batch)
        _advance_sequence(model, target)


def _erase_local_rows(path: Path) -> None:
    with opened(path) as copy:
        copy.cursor().execute("PRAGMA secure_delete=ON")  # Else their bytes stay in the file.
        for table in copy.introspection.table_names():
            if table.startswith(LOCAL_TABLES):
                copy.cursor().execute(f"DELETE FROM {copy.ops.quote_name(table)}")


def _advance_sequence(model: type[models.Model], target: Database) -> None:
    """Move a table's next id past its rows. Never back, as a rollback does not undo `setval`."""
    key = model._meta.auto_field
    if key is None or target.vendor != "postgresql":
        return
    highest = model._base_manager.using(target.alias).aggregate(top=models.Max("pk"))["top"]
    target.cursor().execute(
        "SELECT setval(name, GREATEST(pg_sequence_last_value(name::regclass), %s))"
        " FROM pg_get_serial_sequence(%s, %s) AS name",
        [highest, model._meta.db_table, key.column],
    )


@contextmanager
def _connected(settings: dict[str, object]) -> Iterator[Database]:
    """Open a connection of this thread's own, which queries reach by `using(database.alias)`."""
    alias, backend = uuid.uuid4().hex, load_backend(str(settings["ENGINE"]))
    with closing(backend.DatabaseWrapper(settings, alias)) as database:
        connections[alias] = database
        try:
            yield database
        finally:
            del connections[alias]
