"""Records as the workbook would have them, beside the stored ones."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from planner.models import CodedRecord
from planner.models.search import fold
from planner.models.triangles import missing_bounds
from planner.plant import master_data
from planner.spreadsheets.plant.exporting import cell_value, stored_records, value_of
from planner.spreadsheets.plant.layout import Layout
from planner.spreadsheets.plant.reader import ParsedRow, Workbook
from planner.spreadsheets.preview import Difference, Fault
from planner.spreadsheets.reading.cells import as_saved
from planner.spreadsheets.reading.codes import Finder


@dataclass
class PendingRecord:
    entry: ParsedRow
    record: Any
    differences: list[Difference] = field(default_factory=list)
    # How to store it, and what that takes after the record.
    action: Callable[..., None] = master_data.save
    arguments: tuple[object, ...] = ()
    parts: list[tuple[ParsedRow, Model]] = field(default_factory=list)

    @property
    def has_faults(self) -> bool:
        return self.entry.has_faults or any(entry.has_faults for entry, _part in self.parts)


class PendingRecords:
    """All that the workbook says about one kind of record."""

    def __init__(self, workbook: Workbook, layout: Layout) -> None:
        self.workbook, self.layout = workbook, layout
        self._key = layout.columns[0]
        self.stored = {str(record): record for record in stored_records(layout)}
        self._similar = Finder(r for r in self.stored.values() if isinstance(r, CodedRecord))
        self.by_code: dict[str, PendingRecord] = {}
        for entry in workbook.entries(layout):
            if self._key in entry.values:
                self._add(entry)
            else:
                workbook.faulty_codes.add(fold(entry.texts[self._key][1]))
        from_rows = {code: pending.record for code, pending in self.by_code.items()}
        self.owners = list((self.stored | from_rows).values())

    def of(self, owner: Model, mention: ParsedRow) -> PendingRecord:
        """Return the owner of a step, shift or grid, even if its own row is missing."""
        return self.by_code.setdefault(
            str(owner), PendingRecord(ParsedRow(mention.sheet, mention.row), owner)
        )

    def _add(self, entry: ParsedRow) -> None:
        key = str(entry.values[self._key])
        stored = self.stored.get(key) or self._similar.by_code(key)
        if stored:
            entry.values[self._key] = getattr(stored, self._key)
        record, differences = apply_values(self.layout, stored, entry.values)
        first = self.by_code.setdefault(str(record), PendingRecord(entry, record, differences))
        if first.entry is not entry:
            self.workbook.preview.faults.append(repeated(entry, first.entry, self._key))


def apply_values(
    layout: Layout, stored: Model | None, values: Mapping[str, Any], prefix: str = ""
) -> tuple[Any, list[Difference]]:
    """Return the stored record with the values of a row, and how the two differ."""
    record = copy.copy(stored) if stored else layout.model()
    own = {field.name for field in layout.model._meta.fields}
    differences = []
    for name, value in {**values, **missing_bounds(values, vars(record))}.items():
        if stored:
            before = value_of(stored, name)
            if value in (before, as_saved(before)):
                continue
            label = prefix + layout.heading(name)
            differences.append(
                Difference(label, *(cell_value(layout, name, v) for v in (before, value)))
            )
        if name in own:
            setattr(record, name, value)
    return record, differences


def added_and_removed(before: Iterable[str], after: Iterable[str]) -> list[Difference]:
    old, new = dict.fromkeys(before), dict.fromkeys(after)
    return [
        *(Difference(label, None, _("added")) for label in new if label not in old),
        *(Difference(label, None, _("removed")) for label in old if label not in new),
    ]


def repeated(entry: ParsedRow, first: ParsedRow, name: str) -> Fault:
    return entry.fault(_("This is in row %(row)d already.") % {"row": first.row}, name)
