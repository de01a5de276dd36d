"""The rows that belong to another sheet's record: steps, their exceptions, and shifts."""

import copy
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from planner.actions import master_data
from planner.spreadsheets.plant import layout
from planner.spreadsheets.plant.drafts import Draft, Drafts, added_and_removed, overlay, repeated
from planner.spreadsheets.plant.exporting import stored_records, value_of
from planner.spreadsheets.plant.layout import Layout
from planner.spreadsheets.plant.reader import Entry

Namer = Callable[[Mapping[str, Any]], str]


class Parts:
    """A sheet of parts, and the stored ones, both by their owner's code and then by name."""

    def __init__(self, owners: Drafts, sheet: Layout, name: Namer) -> None:
        self.sheet = sheet
        self.stored: dict[str, dict[str, Any]] = defaultdict(dict)
        self.given: dict[str, dict[str, Entry]] = defaultdict(dict)
        workbook, keys = owners.workbook, sheet.columns[: sheet.keys]
        for part in stored_records(sheet):
            values = {key: value_of(part, key) for key in keys}
            self.stored[str(values[keys[0]])][name(values)] = part
        for entry in workbook.entries(sheet, **{keys[0]: workbook.finder(owners.owners)}):
            if keys[0] not in entry.values:
                continue
            draft = owners.of(entry.values[keys[0]], entry)
            if any(key not in entry.values for key in keys):
                draft.entry.broken = True
                continue
            first = self.given[str(draft.record)].setdefault(name(entry.values), entry)
            if first is not entry:
                workbook.preview.faults.append(repeated(entry, first, keys[1]))

    def kept(self, draft: Draft) -> list[Any]:
        return list(map(copy.copy, self.stored[str(draft.record)].values()))

    def replaced(self, draft: Draft) -> list[tuple[Entry, Any]]:
        """The draft's parts as the sheet has them. It is told how they differ."""
        stored, given = self.stored[str(draft.record)], self.given[str(draft.record)]
        parts = []
        for name, entry in given.items():
            values = {key: v for key, v in entry.values.items() if key != self.sheet.columns[0]}
            part, differences = overlay(self.sheet, stored.get(name), values, f"{name} · ")
            draft.differences += differences
            parts.append((entry, part))
        draft.differences += added_and_removed(stored, given)
        draft.parts += parts
        return parts


def attach_shifts(calendars: Drafts) -> None:
    shifts = Parts(calendars, layout.SHIFTS, _shift_name)
    for code in list(shifts.given):
        draft = calendars.by_code[code]
        draft.action = master_data.save_calendar
        draft.arguments = ([shift for _entry, shift in shifts.replaced(draft)],)


def attach_routes(products: Drafts) -> None:
    steps = Parts(products, layout.ROUTES, _step_name)
    exceptions = Parts(products, layout.EXCEPTIONS, _exception_name)
    for code in {**steps.given, **exceptions.given}:
        draft = products.by_code[code]
        rows = [step for _row, step in steps.replaced(draft)] if steps.given[code] else None
        route = {step.number: master_data.Step(step, []) for step in rows or steps.kept(draft)}
        by_number = _exceptions(products, exceptions, draft, set(route))
        draft.action = master_data.save_product
        draft.arguments = (
            [route[number]._replace(exceptions=by_number[number]) for number in sorted(route)],
        )


def _exceptions(
    products: Drafts, exceptions: Parts, draft: Draft, numbers: set[int]
) -> dict[int, list[Any]]:
    by_number = defaultdict(list)
    if layout.EXCEPTIONS not in products.workbook.sheets:
        for exception in exceptions.kept(draft):
            by_number[exception.step.number].append(exception)
        return by_number
    for entry, exception in exceptions.replaced(draft):
        by_number[entry.values["number"]].append(exception)
        if entry.values["number"] not in numbers and not draft.entry.broken:
            fault = entry.fault(_("The product's route has no step with this number."), "number")
            products.workbook.preview.faults.append(fault)
    return by_number


def _shift_name(values: Mapping[str, Any]) -> str:
    starts, ends = (values[key].isoformat().removesuffix(":00") for key in ("starts", "ends"))
    return f"{WEEKDAYS[values['weekday']]} {starts}–{ends}"


def _step_name(values: Mapping[str, Any]) -> str:
    return _("Step %(number)d") % values


def _exception_name(values: Mapping[str, Any]) -> str:
    return _("Step %(number)d on %(machine)s") % values
