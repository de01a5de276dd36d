"""A private copy of the plant's master data, to try an import on while everybody else works."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.sqlite3.base import DatabaseWrapper

from planner.access import bulk
from planner.models import Lot, Order, Pin, Report, Revision
from planner.spreadsheets.plant.layout import SHEETS

IN_MEMORY = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:", "OPTIONS": {}}


@contextmanager
def scratch_copy(*more: "models.QuerySet[Any]") -> Iterator[None]:
    """Send this thread's queries to a copy in memory of the master data, and of `more` rows."""
    kinds: list[type[models.Model]] = [Revision, *(sheet.model for sheet in SHEETS)]
    links = [field.remote_field.through for kind in kinds for field in kind._meta.many_to_many]
    queries = [*(kind._base_manager.all() for kind in (*kinds, *links) if kind), *more]
    live, rows = connections[DEFAULT_DB_ALIAS], _consistent_rows(queries)
    scratch = DatabaseWrapper(live.settings_dict | IN_MEMORY)
    connections[DEFAULT_DB_ALIAS] = scratch
    try:
        with scratch.schema_editor() as editor:
            for model in apps.get_app_config("planner").get_models():
                editor.create_model(model)
        scratch.disable_constraint_checking()  # An order may go between two of the readings.
        for query, records in zip(queries, rows, strict=True):
            query.model._base_manager.bulk_create(records)
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = live
        if scratch.connection:
            scratch.connection.close()  # Django's own `close` spares a database in memory.


def parts_of_orders(references: Sequence[str]) -> "list[models.QuerySet[Any]]":
    """Return the lots, reports and pins of these orders, for a copy."""
    return [
        model._base_manager.filter(order__reference__in=batch)
        for batch in bulk.batches(references)
        for model in (Lot, Report, Pin)
    ]


def whole_orders(references: Sequence[str]) -> "list[models.QuerySet[Any]]":
    """Return these orders with their parts, for a copy."""
    orders = [Order.objects.filter(reference__in=batch) for batch in bulk.batches(references)]
    return [*orders, *parts_of_orders(references)]


def _consistent_rows(queries: "list[models.QuerySet[Any]]") -> list[list[models.Model]]:
    while True:
        before = Revision.load().master_data
        rows = [list(query.order_by()) for query in queries]
        if Revision.load().master_data == before:
            return rows
