"""Records as the workbook would have them, beside the stored ones."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from planner.actions import master_data
from planner.models import CodedRecord
from planner.spreadsheets.plant.exporting import shown, stored_records, value_of
from planner.spreadsheets.plant.layout import Layout
from planner.spreadsheets.plant.reader import Entry, Workbook
from planner.spreadsheets.preview import Difference, Fault
from planner.spreadsheets.reading.cells import as_saved, fold
from planner.spreadsheets.reading.codes import Finder


@dataclass
class Draft:
    entry: Entry
    record: Any
    differences: list[Difference] = field(default_factory=list)
    # How to store it, and what that takes after the record.
    action: Callable[..., None] = master_data.save
    arguments: tuple[object, ...] = ()
    parts: list[tuple[Entry, Model]] = field(default_factory=list)

    @property
    def broken(self) -> bool:
        return self.entry.broken or any(entry.broken for entry, _part in self.parts)


class Drafts:
    """All that the workbook says about one kind of record."""

    def __init__(self, workbook: Workbook, layout: Layout) -> None:
        self.workbook, self.layout = workbook, layout
        self._key = layout.columns[0]
        self._stored = {str(record): record for record in stored_records(layout)}
        self._similar = Finder(r for r in self._stored.values() if isinstance(r, CodedRecord))
        self.by_code: dict[str, Draft] = {}
        for entry in workbook.entries(layout):
            if self._key in entry.values:
                self._add(entry)
            else:
                workbook.unsaved.add(fold(entry.texts[self._key][1]))
        drafted = {code: draft.record for code, draft in self.by_code.items()}
        self.owners = list((self._stored | drafted).values())

    def of(self, owner: Model, mention: Entry) -> Draft:
        """The draft that a step, shift or grid belongs to, even if its own row is missing."""
        return self.by_code.setdefault(str(owner), Draft(Entry(mention.sheet, mention.row), owner))

    def _add(self, entry: Entry) -> None:
        key = str(entry.values[self._key])
        stored = self._stored.get(key) or self._similar.by_code(key)
        if stored:
            entry.values[self._key] = getattr(stored, self._key)
        record, differences = overlay(self.layout, stored, entry.values)
        first = self.by_code.setdefault(str(record), Draft(entry, record, differences))
        if first.entry is not entry:
            self.workbook.preview.faults.append(repeated(entry, first.entry, self._key))


def overlay(
    layout: Layout, stored: Model | None, values: Mapping[str, Any], prefix: str = ""
) -> tuple[Any, list[Difference]]:
    """The stored record with the values of a row, and how the two differ."""
    record = copy.copy(stored) if stored else layout.model()
    own = {field.name for field in layout.model._meta.fields}
    differences = []
    for name, value in values.items():
        if stored:
            before = value_of(stored, name)
            if value in (before, as_saved(before)):
                continue
            label = prefix + layout.heading(name)
            differences.append(
                Difference(label, *(shown(layout, name, v) for v in (before, value)))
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


def repeated(entry: Entry, first: Entry, name: str) -> Fault:
    return entry.fault(_("This is in row %(row)d already.") % {"row": first.row}, name)
