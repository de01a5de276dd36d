"""Reading and writing many rows in few queries."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from django.db import models

Item = TypeVar("Item")
MOST_ROWS = 500


def batches(items: Sequence[Item], size: int = MOST_ROWS) -> Iterator[Sequence[Item]]:
    """Split the items into runs that are short enough for one query."""
    return (items[first : first + size] for first in range(0, len(items), size))


def update(records: Sequence[models.Model], names: Sequence[str]) -> None:
    """Write these fields of stored records of one model."""
    if records:
        # An upsert, because bulk_update's CASE expressions take time that grows with the square.
        type(records[0])._base_manager.bulk_create(
            records, MOST_ROWS, update_conflicts=True, update_fields=names, unique_fields=["id"]
        )
