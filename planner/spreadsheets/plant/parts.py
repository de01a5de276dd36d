"""The rows that belong to another sheet's record: steps, their exceptions, and shifts."""

import copy
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from planner.actions import master_data
from planner.spreadsheets.plant import layout
from planner.spreadsheets.plant.exporting import stored_records, value_of
from planner.spreadsheets.plant.layout import Layout
from planner.spreadsheets.plant.pending import (
    PendingRecord,
    PendingRecords,
    added_and_removed,
    apply_values,
    repeated,
)
from planner.spreadsheets.plant.reader import ParsedRow

Namer = Callable[[Mapping[str, Any]], str]


class Parts:
    """A sheet of parts, and the stored ones, both by their owner's code and then by name."""

    def __init__(self, owners: PendingRecords, sheet: Layout, name: Namer) -> None:
        self.sheet = sheet
        self.stored: dict[str, dict[str, Any]] = defaultdict(dict)
        self.given: dict[str, dict[str, ParsedRow]] = defaultdict(dict)
        workbook, keys = owners.workbook, sheet.columns[: sheet.keys]
        for part in stored_records(sheet):
            values = {key: value_of(part, key) for key in keys}
            self.stored[str(values[keys[0]])][name(values)] = part
        for entry in workbook.entries(sheet, **{keys[0]: workbook.finder(owners.owners)}):
            if keys[0] not in entry.values:
                continue
            pending = owners.of(entry.values[keys[0]], entry)
            if any(key not in entry.values for key in keys):
                pending.entry.has_faults = True
                continue
            first = self.given[str(pending.record)].setdefault(name(entry.values), entry)
            if first is not entry:
                workbook.preview.faults.append(repeated(entry, first, keys[1]))

    def kept(self, pending: PendingRecord) -> list[Any]:
        return list(map(copy.copy, self.stored[str(pending.record)].values()))

    def replaced(self, pending: PendingRecord) -> list[tuple[ParsedRow, Any]]:
        """Return the parts as the sheet has them, and add their differences to `pending`."""
        stored, given = self.stored[str(pending.record)], self.given[str(pending.record)]
        parts = []
        for name, entry in given.items():
            values = {key: v for key, v in entry.values.items() if key != self.sheet.columns[0]}
            part, differences = apply_values(self.sheet, stored.get(name), values, f"{name} · ")
            pending.differences += differences
            parts.append((entry, part))
        pending.differences += added_and_removed(stored, given)
        pending.parts += parts
        return parts


def attach_shifts(calendars: PendingRecords) -> None:
    shifts = Parts(calendars, layout.SHIFTS, _shift_name)
    for code in list(shifts.given):
        pending = calendars.by_code[code]
        pending.action = master_data.save_calendar
        pending.arguments = ([shift for _entry, shift in shifts.replaced(pending)],)


def attach_routes(products: PendingRecords) -> None:
    steps = Parts(products, layout.ROUTES, _step_name)
    exceptions = Parts(products, layout.EXCEPTIONS, _exception_name)
    for code in {**steps.given, **exceptions.given}:
        pending = products.by_code[code]
        rows = [step for _row, step in steps.replaced(pending)] if steps.given[code] else None
        route = {step.number: master_data.Step(step, []) for step in rows or steps.kept(pending)}
        by_number = _exceptions(products, exceptions, pending, set(route))
        pending.action = master_data.save_product
        pending.arguments = (
            [route[number]._replace(exceptions=by_number[number]) for number in sorted(route)],
        )


def _exceptions(
    products: PendingRecords, exceptions: Parts, pending: PendingRecord, numbers: set[int]
) -> dict[int, list[Any]]:
    by_number = defaultdict(list)
    if layout.EXCEPTIONS not in products.workbook.sheets:
        for exception in exceptions.kept(pending):
            by_number[exception.step.number].append(exception)
        return by_number
    for entry, exception in exceptions.replaced(pending):
        by_number[entry.values["number"]].append(exception)
        if entry.values["number"] not in numbers and not pending.entry.has_faults:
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
