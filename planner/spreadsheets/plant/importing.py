"""Previewing and importing the plant's workbook.

Sheets refer to records that other sheets create, and the rules live in `master_data`. So a preview
is the import itself, made on a copy of the plant and its orders so that it keeps nobody waiting.
Storing then repeats it under the writers' lock, for the rows that change something.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from django.core.exceptions import ValidationError
from django.db.models import Min
from django.utils.translation import gettext as _

from planner import time_zones
from planner.access import locking
from planner.access.actors import Actor
from planner.models import Order, Plant, Revision, Role, RouteStep, StepShade
from planner.models.search import fold
from planner.orders import consequences
from planner.orders.at_stake import at_stake
from planner.orders.remarks import Kind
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
from planner.spreadsheets.trials import watched_on_copy

OWNER_FIELDS = ["id", "product", "step", "calendar", "matrix"]


class PlantImport:
    """A workbook that has been tried on a copy of the plant, and may now be stored."""

    def __init__(self, actor: Actor, content: bytes, options: Options) -> None:
        actor.require(Role.PLANNER)
        self.actor, self.options = actor, options
        try:
            self._sheets = read_sheets(content)
            self._try()
        except Unreadable as refusal:
            self.preview = Preview(faults=[Fault(str(refusal))])

    def store(self, fingerprint: str | None = None) -> Preview:
        """Store all or nothing. With a preview's fingerprint, exactly what that preview showed."""
        while True:
            self.preview.confirm(fingerprint)
            with locking.exclusive():
                if Revision.load().master_data == self._master_data:
                    workbook = self._open()
                    workbook.passed_over = self._trial.unchanged_rows
                    _apply(self.actor, workbook, self._changed)
                    workbook.preview.confirm(None)  # An order may have come since the trial.
                    return self.preview
            self._try()

    def _open(self) -> Workbook:
        workbook = Workbook(self._sheets, Conventions(Plant.load(), self.options, Preview()))
        if not workbook.sheets:
            raise Unreadable(
                _("This file has none of the plant's sheets. Start from an export or the template.")
            )
        return workbook

    def _try(self) -> None:
        self._trial = self._open()
        scope = consequences.of_plant()
        # One open order is enough to keep its product's unit from changing.
        samples = Order.objects.open().order_by().values("product").annotate(first=Min("reference"))
        copied = {*at_stake(scope.orders), *(sample["first"] for sample in samples)}
        with watched_on_copy(scope, copied) as found:
            self._master_data = Revision.load().master_data
            self._changed = _apply(self.actor, self._trial, IMPORT_ORDER)
        self.preview = self._trial.preview
        self.preview.consequences = found
        dropped = [remark.order for remark in found.remarks if remark.kind == Kind.UNPLANNABLE]
        self.preview.seal([self._master_data, self.options, dropped, *self._trial.sheets.values()])


def preview_plant(actor: Actor, content: bytes, options: Options) -> Preview:
    return PlantImport(actor, content, options).preview


def import_plant(
    actor: Actor, content: bytes, options: Options, fingerprint: str | None = None
) -> Preview:
    return PlantImport(actor, content, options).store(fingerprint)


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


def _apply(actor: Actor, workbook: Workbook, kinds: Iterable[layout.Layout]) -> list[layout.Layout]:
    """Store the settings and these kinds of record, and return the kinds that changed."""
    preview, changed = workbook.preview, []
    if layout.SETTINGS in workbook.sheets:
        _store_settings(actor, workbook)
    workbook.conventions.plant = Plant.load()
    for kind in kinds:
        pending_records, earlier = PendingRecords(workbook, kind), len(preview.lines)
        if attach := IMPORT_ORDER[kind]:
            attach(pending_records)
        for pending in pending_records.by_code.values():
            _store(actor, workbook, pending)
        if any(line.verdict != Verdict.UNCHANGED for line in preview.lines[earlier:]):
            changed.append(kind)
    places = {sheet.name: place for place, sheet in enumerate(workbook.sheets.values())}
    preview.faults = sorted(
        dict.fromkeys(preview.faults), key=lambda fault: (places[fault.sheet], fault.row or 0)
    )
    return changed


def _store_settings(actor: Actor, workbook: Workbook) -> None:
    """Store the settings. Under a new zone all entered times keep their clock times."""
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
    else:
        entries = [pending.entry, *(entry for entry, _part in pending.parts)]
        workbook.unchanged_rows |= {(entry.sheet, entry.row) for entry in entries}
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
    """Yield the faults of a record's steps, shifts or changeovers, each with its sheet's row."""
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
