"""The rows that belong to another sheet's record: steps, their parts, and shifts."""

import copy
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from planner.plant import master_data
from planner.spreadsheets.plant import layout
from planner.spreadsheets.plant.exporting import stored_records, value_of
from planner.spreadsheets.plant.grids import shades_and_groups
from planner.spreadsheets.plant.layout import Layout
from planner.spreadsheets.plant.pending import (
    PendingRecord,
    PendingRecords,
    added_and_removed,
    apply_values,
    repeated,
)
from planner.spreadsheets.plant.reader import CellReader, ParsedRow

Namer = Callable[[Mapping[str, Any]], str]


class Parts:
    """A sheet of parts, and the stored ones, both by their owner's code and then by name."""

    def __init__(
        self, owners: PendingRecords, owner: str, sheet: Layout, name: Namer, **readers: CellReader
    ) -> None:
        self.sheet, self.owner, self.workbook = sheet, owner, owners.workbook
        self.stored: dict[str, dict[str, Any]] = defaultdict(dict)
        self.given: dict[str, dict[str, ParsedRow]] = defaultdict(dict)
        workbook = owners.workbook
        keys = [
            k for k in sheet.columns[: sheet.keys] if k == owner or k not in layout.ROUTE_OWNERS
        ]
        for part in stored_records(sheet):
            values = {key: value_of(part, key) for key in keys}
            if values[owner]:
                self.stored[str(values[owner])][name(values)] = part
        readers[owner] = workbook.finder(owners.owners)
        for entry in workbook.entries(sheet, owner, **readers):
            if owner not in entry.values:
                continue
            pending = owners.of(entry.values[owner], entry)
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
            values = {key: v for key, v in entry.values.items() if key != self.owner}
            part, differences = apply_values(self.sheet, stored.get(name), values, f"{name} · ")
            pending.differences += differences
            parts.append((entry, part))
        pending.differences += added_and_removed(stored, given)
        pending.parts += parts
        return parts


def attach_shifts(calendars: PendingRecords) -> None:
    shifts = Parts(calendars, "calendar", layout.SHIFTS, _shift_name)
    for code in list(shifts.given):
        pending = calendars.by_code[code]
        pending.action = master_data.save_calendar
        pending.arguments = ([shift for _entry, shift in shifts.replaced(pending)],)


def attach_routes(owners: PendingRecords) -> None:
    """Give products, or shared routes, the steps that the workbook has for them."""
    of_products = owners.layout is layout.PRODUCTS
    owner = "product" if of_products else "shared_route"
    find_shade = shades_and_groups()
    steps = Parts(owners, owner, layout.ROUTES, _step_name)
    exceptions = Parts(owners, owner, layout.EXCEPTIONS, _exception_name)
    shade_times = Parts(
        owners, owner, layout.SHADE_TIMES, _shade_name, shade=lambda cell: find_shade(cell).code
    )
    named = {*steps.given, *exceptions.given, *shade_times.given}
    for code, pending in owners.by_code.items():
        to_shared = of_products and _takes_shared_route(owners, pending)
        if code not in named and not to_shared:
            continue
        if steps.given[code] or to_shared:
            route = [step for _row, step in steps.replaced(pending)]
        else:
            route = steps.kept(pending)
        by_number = {step.number: step for step in route}
        parts = [_by_step(each, pending, set(by_number)) for each in (exceptions, shade_times)]
        pending.action = master_data.save_product if of_products else master_data.save_shared_route
        pending.arguments = (
            [master_data.Step(by_number[n], *(p[n] for p in parts)) for n in sorted(by_number)],
        )
        if to_shared and route:
            note = _("%(product)s keeps its own steps, because the workbook has rows for them.")
            owners.workbook.preview.note(note % {"product": code})


def _takes_shared_route(products: PendingRecords, pending: PendingRecord) -> bool:
    """Whether the workbook gives a product a shared route that it did not have."""
    stored = products.stored.get(str(pending.record))
    return pending.record.shared_route_id not in (None, getattr(stored, "shared_route_id", None))


def _by_step(parts: Parts, pending: PendingRecord, numbers: set[int]) -> dict[int, list[Any]]:
    by_number = defaultdict(list)
    if parts.sheet not in parts.workbook.sheets:
        for part in parts.kept(pending):
            by_number[part.step.number].append(part)
        return by_number
    for entry, part in parts.replaced(pending):
        by_number[entry.values["number"]].append(part)
        if entry.values["number"] not in numbers and not pending.entry.has_faults:
            fault = entry.fault(_("The route has no step with this number."), "number")
            parts.workbook.preview.faults.append(fault)
    return by_number


def _shift_name(values: Mapping[str, Any]) -> str:
    starts, ends = (values[key].isoformat().removesuffix(":00") for key in ("starts", "ends"))
    return f"{WEEKDAYS[values['weekday']]} {starts}–{ends}"


def _step_name(values: Mapping[str, Any]) -> str:
    return _("Step %(number)d") % values


def _exception_name(values: Mapping[str, Any]) -> str:
    return _("Step %(number)d on %(machine)s") % values


def _shade_name(values: Mapping[str, Any]) -> str:
    return _("Step %(number)d for %(shade)s") % values
