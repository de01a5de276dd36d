"""Previewing and importing the plant's workbook.

Sheets refer to records that other sheets create, and the rules live in `master_data`. So a preview
is the import itself, made on a copy of the master data so that it keeps nobody waiting.
"""

from collections.abc import Callable, Iterator
from functools import partial

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner import time_zones
from planner.access import locking
from planner.access.actors import Actor
from planner.models import Plant, Revision, Role, RouteStep, StepShade
from planner.models.search import fold
from planner.plant import master_data
from planner.spreadsheets.plant import layout
from planner.spreadsheets.plant.exporting import value_of
from planner.spreadsheets.plant.grids import attach_grids
from planner.spreadsheets.plant.parts import attach_routes, attach_shifts
from planner.spreadsheets.plant.pending import PendingRecord, PendingRecords, apply_values
from planner.spreadsheets.plant.reader import ParsedRow, Workbook, column_names
from planner.spreadsheets.preview import Fault, Line, Options, Preview, Unreadable, Verdict
from planner.spreadsheets.reading.cells import as_text, filled_rows, header_key
from planner.spreadsheets.reading.conventions import Conventions
from planner.spreadsheets.reading.files import read_sheets
from planner.spreadsheets.scratch import scratch_copy

OWNER_FIELDS = ["id", "product", "step", "calendar", "matrix"]


def preview_plant(actor: Actor, content: bytes, options: Options) -> Preview:
    actor.require(Role.PLANNER)
    preview, workbook = _open(content, options)
    if workbook:
        with scratch_copy(sheet.model for sheet in layout.SHEETS):
            _apply(actor, workbook)
    return preview


def import_plant(
    actor: Actor, content: bytes, options: Options, fingerprint: str | None = None
) -> Preview:
    """Store all or nothing. With a preview's fingerprint, exactly what that preview showed."""
    actor.require(Role.PLANNER)
    preview, workbook = _open(content, options)
    with locking.exclusive():
        if workbook:
            _apply(actor, workbook)
        preview.confirm(fingerprint)
    return preview


def _open(content: bytes, options: Options) -> tuple[Preview, Workbook | None]:
    preview = Preview()
    try:
        workbook = Workbook(read_sheets(content), Conventions(Plant.load(), options, preview))
    except Unreadable as refusal:
        return Preview(faults=[Fault(str(refusal))]), None
    if not workbook.sheets:
        message = _(
            "This file has none of the plant's sheets. Start from an export or the template."
        )
        return Preview(faults=[Fault(message)]), None
    return preview, workbook


def _attach_list(name: str, action: Callable[..., None], records: PendingRecords) -> None:
    """Have `action` store each record with the codes in a column, or else those it has."""
    for pending in records.by_code.values():
        pending.action = action
        pending.arguments = (pending.entry.values.get(name, value_of(pending.record, name)),)


# Each after those that it refers to.
IMPORT_ORDER: dict[layout.Layout, Callable[[PendingRecords], None] | None] = {
    layout.WORK_CENTERS: None,
    layout.SHADE_GROUPS: None,
    layout.SHADES: None,
    layout.CALENDARS: attach_shifts,
    layout.MATRICES: attach_grids,
    layout.MACHINES: partial(_attach_list, "work_centers", master_data.save_machine),
    layout.SHARED_ROUTES: attach_routes,
    layout.PRODUCTS: attach_routes,
    layout.HOLIDAYS: partial(_attach_list, "spared_machines", master_data.save_holiday),
    layout.DATED_HOURS: partial(_attach_list, "machines", master_data.save_dated_hours),
    layout.MAINTENANCE: None,
}


def _apply(actor: Actor, workbook: Workbook) -> None:
    preview = workbook.preview
    sheets = workbook.sheets.values()
    preview.seal([Revision.load().master_data, workbook.conventions.options, *sheets])
    if layout.SETTINGS in workbook.sheets:
        _store_settings(actor, workbook)
    workbook.conventions.plant = Plant.load()
    for sheet, attach in IMPORT_ORDER.items():
        pending_records = PendingRecords(workbook, sheet)
        if attach:
            attach(pending_records)
        for pending in pending_records.by_code.values():
            _store(actor, workbook, pending)
    places = {sheet.name: place for place, sheet in enumerate(sheets)}
    preview.faults = sorted(
        dict.fromkeys(preview.faults), key=lambda fault: (places[fault.sheet], fault.row or 0)
    )


def _store_settings(actor: Actor, workbook: Workbook) -> None:
    """A workbook holds clock times, so under a new zone all the others keep theirs too."""
    earlier = Plant.load().zone
    _store(actor, workbook, _settings(workbook))
    if Plant.load().zone != earlier:
        time_zones.keep_clock_times(actor, earlier)
        workbook.preview.note(
            _(
                "The time zone changes. Due dates and other times that are entered already keep "
                "their clock times, and the floor’s reports keep their moments."
            )
        )


def _settings(workbook: Workbook) -> PendingRecord:
    sheet, names = workbook.sheets[layout.SETTINGS], column_names(layout.SETTINGS)
    rows = filled_rows(sheet)
    whole = ParsedRow(sheet.name, rows[0].number)
    start = min(next(at for at, cell in enumerate(row.cells) if cell != "") for row in rows)
    column = [row.at(start + 1) for row in rows]
    for row, cell in zip(rows, column, strict=True):
        entry, label = ParsedRow(sheet.name, row.number), as_text(row.at(start))
        if name := names.get(header_key(label)):
            read = workbook.reader(layout.SETTINGS, name, label, column)
            workbook.fill(entry, name, label, cell, read)
        elif row is not rows[0] and cell != "":
            entry.texts["name"] = "", label
            workbook.preview.faults.append(entry.fault(_("There is no such setting."), "name"))
        whole.values |= entry.values
    return PendingRecord(whole, *apply_values(layout.SETTINGS, Plant.load(), whole.values))


def _store(actor: Actor, workbook: Workbook, pending: PendingRecord) -> None:
    is_new = pending.record.pk is None
    if pending.has_faults:
        workbook.preview.faults += _faults_of_parts(pending)
    elif is_new or pending.differences:
        try:
            pending.action(actor, pending.record, *pending.arguments)
        except ValidationError as error:
            located = list(_faults_of_parts(pending)) or _faults(pending.entry, error)
            workbook.preview.faults += located
    if pending.has_faults:
        workbook.faulty_codes.add(fold(str(pending.record)))
        return
    changed = Verdict.CHANGED if pending.differences else Verdict.UNCHANGED
    workbook.preview.lines.append(
        Line(
            pending.entry.row,
            Verdict.NEW if is_new else changed,
            str(pending.record),
            differences=() if is_new else tuple(pending.differences),
            remark=getattr(pending.record, "name", "") if is_new else "",
            sheet=pending.entry.sheet,
        )
    )


def _faults_of_parts(pending: PendingRecord) -> Iterator[Fault]:
    """`master_data` counts a record's parts from one, but the user needs the row of the sheet."""
    for entry, part in pending.parts:
        try:
            if not entry.has_faults:
                part.full_clean(OWNER_FIELDS, validate_unique=False, validate_constraints=False)
                if isinstance(part, RouteStep) and not part.has_times:
                    yield entry.fault(_("Step %(number)d needs a time.") % {"number": part.number})
                elif isinstance(part, StepShade) and not part.has_times:
                    yield entry.fault(_("Shade %(code)s needs a time.") % {"code": part.shade})
        except ValidationError as error:
            yield from _faults(entry, error)


def _faults(entry: ParsedRow, error: ValidationError) -> list[Fault]:
    faults = []
    for name, messages in error.message_dict.items():
        about = "hours" if "hours" in entry.texts and name not in entry.texts else name
        fault = entry.fault(" ".join(messages), about)
        faults.append(fault if fault.column or name == "__all__" else fault._replace(column=name))
    return faults
