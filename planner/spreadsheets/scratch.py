"""A private copy of the plant's master data, to try an import on while everybody else works."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.sqlite3.base import DatabaseWrapper

from planner.access import bulk
from planner.models import Revision

IN_MEMORY = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:", "OPTIONS": {}}


@contextmanager
def scratch_copy(copied: Iterable[type[models.Model]]) -> Iterator[None]:
    """Send this thread's queries to a database in memory, with the rows of these models only."""
    live, tables = connections[DEFAULT_DB_ALIAS], _with_their_links([*copied, Revision])
    rows = _consistent_rows(tables)
    scratch = DatabaseWrapper(live.settings_dict | IN_MEMORY)
    connections[DEFAULT_DB_ALIAS] = scratch
    try:
        with scratch.schema_editor() as editor:
            for model in apps.get_app_config("planner").get_models():
                editor.create_model(model)
            for records in rows:
                bulk.insert(records, with_keys=True)
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = live
        if scratch.connection:
            scratch.connection.close()  # Django's own `close` spares a database in memory.


def _consistent_rows(tables: Iterable[type[models.Model]]) -> list[list[models.Model]]:
    while True:
        before = Revision.load().master_data
        rows = [list(model._base_manager.order_by()) for model in tables]
        if Revision.load().master_data == before:
            return rows


def _with_their_links(given: Iterable[type[models.Model]]) -> set[type[models.Model]]:
    """Add the models that these refer to, and the tables of their many-to-many fields."""
    found: set[type[models.Model]] = set()
    waiting = list(given)
    while waiting:
        if (model := waiting.pop()) not in found:
            found.add(model)
            waiting += [
                f.related_model for f in model._meta.fields if isinstance(f.related_model, type)
            ]
            waiting += [
                f.remote_field.through for f in model._meta.many_to_many if f.remote_field.through
            ]
    return found
