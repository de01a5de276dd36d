"""Writing many rows quickly, for imports that other writers wait for.

`bulk_create` compiles an expression for every value, which takes several times as long as the
database does. This sends the same statements, from values that it converts column by column.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from operator import attrgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models

Item = TypeVar("Item")
MOST_ROWS = 500
SENT_AS_THEY_ARE = (
    models.CharField,
    models.TextField,
    models.IntegerField,
    models.FloatField,
    models.ForeignKey,
)


def batches(items: Sequence[Item], size: int = MOST_ROWS) -> Iterator[Sequence[Item]]:
    """Split the items into runs that are short enough for one query."""
    return (items[first : first + size] for first in range(0, len(items), size))


def insert(records: Sequence[models.Model], *, with_keys: bool = False) -> None:
    """Add records of one model. They do not learn the keys that the database gives them."""
    if records:
        fields = records[0]._meta.concrete_fields
        _write(records, [field for field in fields if with_keys or not field.primary_key])


def update(records: Sequence[models.Model], names: Iterable[str]) -> None:
    """Write these fields of stored records of one model."""
    if records:
        fields, wanted = records[0]._meta.concrete_fields, set(names)
        columns = [_quoted(field.column) for field in fields if field.name in wanted]
        changes = ", ".join(f"{column} = EXCLUDED.{column}" for column in columns)
        # An upsert, because bulk_update's CASE expressions take time that grows with the square.
        _write(records, fields, f"ON CONFLICT (id) DO UPDATE SET {changes}")


def _write(
    records: Sequence[models.Model], fields: Sequence["models.Field[Any, Any]"], ending: str = ""
) -> None:
    database = connections[DEFAULT_DB_ALIAS]
    rows = list(zip(*(_column(records, field) for field in fields), strict=True))
    columns = ", ".join(_quoted(field.column) for field in fields)
    start = f"INSERT INTO {_quoted(records[0]._meta.db_table)} ({columns}) VALUES"
    slots = f"({', '.join(['%s'] * len(fields))})"
    size = min(MOST_ROWS, database.ops.bulk_batch_size(fields, records))
    with database.cursor() as cursor:
        for batch in batches(rows, size):
            statement = f"{start} {', '.join([slots] * len(batch))} {ending}"
            cursor.execute(statement, list(chain.from_iterable(batch)))


def _column(records: Sequence[models.Model], field: "models.Field[Any, Any]") -> Iterable[Any]:
    values = map(attrgetter(field.attname), records)
    if isinstance(field, SENT_AS_THEY_ARE):
        return values
    database = connections[DEFAULT_DB_ALIAS]
    if isinstance(field, models.DateTimeField):
        return map(cache(database.ops.adapt_datetimefield_value), values)
    return map(partial(field.get_db_prep_save, connection=database), values)


def _quoted(name: str | None) -> str:
    return connections[DEFAULT_DB_ALIAS].ops.quote_name(str(name))
