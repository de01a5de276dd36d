"""A private copy of the plant's master data, to try an import on while everybody else works."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper

from planner.access import bulk
from planner.models import Revision
from planner.spreadsheets.plant.layout import SHEETS

IN_MEMORY = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:", "OPTIONS": {}}


@contextmanager
def scratch_copy(*more: "models.QuerySet[Any]") -> Iterator[None]:
    """Send this thread's queries to a copy in memory of the master data, and of `more` rows."""
    live, tables = (
        connections[DEFAULT_DB_ALIAS],
        _with_their_links([*(s.model for s in SHEETS), Revision]),
    )
    rows = _consistent_rows([*(model._base_manager.all() for model in tables), *more])
    scratch = DatabaseWrapper(live.settings_dict | IN_MEMORY)
    connections[DEFAULT_DB_ALIAS] = scratch
    try:
        with scratch.schema_editor() as editor:
            for model in apps.get_app_config("planner").get_models():
                editor.create_model(model)
        scratch.disable_constraint_checking()  # An order may go between two of the readings.
        with transaction.atomic():
            for records in rows:
                bulk.insert(records, with_keys=True)
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = live
        if scratch.connection:
            scratch.connection.close()  # Django's own `close` spares a database in memory.


def _consistent_rows(queries: "list[models.QuerySet[Any]]") -> list[list[models.Model]]:
    while True:
        before = Revision.load().master_data
        rows = [list(query.order_by()) for query in queries]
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
