"""Reading changeover matrices, which the workbook holds as grids, one under another."""

from collections.abc import Callable
from functools import partial

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from xlsxwriter.utility import xl_col_to_name

from planner.models import Changeover, Shade, ShadeGroup
from planner.models.changeovers import read_mark
from planner.models.validation import CORNERS
from planner.plant import master_data
from planner.spreadsheets.plant.exporting import triangle_text
from planner.spreadsheets.plant.layout import CHANGEOVERS, FORBIDDEN_LEGEND
from planner.spreadsheets.plant.pending import PendingRecord, PendingRecords, repeated
from planner.spreadsheets.plant.reader import ParsedRow, keys_of
from planner.spreadsheets.preview import Difference
from planner.spreadsheets.reading.cells import (
    BadCell,
    Cell,
    Row,
    as_text,
    corners_of,
    filled_rows,
    header_key,
    read_code,
)
from planner.spreadsheets.reading.codes import Finder

MATRIX, FROM, FIRST_CELL = 0, 1, 2


def attach_grids(matrices: PendingRecords) -> None:
    if CHANGEOVERS in matrices.workbook.sheets:
        _Grids(matrices).attach()


def shades_and_groups() -> Finder[Shade | ShadeGroup]:
    return Finder([*Shade.objects.all(), *ShadeGroup.objects.all()])


class _Grids:
    def __init__(self, matrices: PendingRecords) -> None:
        self.matrices, self.workbook = matrices, matrices.workbook
        sheet = self.workbook.sheets[CHANGEOVERS]
        self.title, self.rows = sheet.name, filled_rows(sheet)
        # A workbook of 0.1.0 has no marks, and must not lift the stored ones.
        self.has_marks = any(header_key(t) in keys_of(FORBIDDEN_LEGEND) for t in self.rows[0].texts)
        if header_key(as_text(self.rows[0].at(FROM))) in keys_of(gettext_lazy("From")):
            del self.rows[0]
        body = [row for row in self.rows if row.at(FROM) != ""]
        cells = [_unmarked(cell) for row in body for cell in row.cells[FIRST_CELL:]]
        self.has_marks |= any(forbidden for forbidden, _hours in cells)
        hours = [part for _forbidden, cell in cells for part in corners_of(cell)]
        self.read_hours = partial(_triangle, self.workbook.conventions.numbers(self.title, hours))
        self.find_matrix = self.workbook.finder(matrices.owners)
        self.shades = shades_and_groups()
        self.seen: dict[tuple[str, ...], ParsedRow] = {}

    def attach(self) -> None:
        grids: list[tuple[Row, list[Row]]] = []
        for row in self.rows:
            if row.at(FROM) == "" or not grids:
                grids.append((row, []))
            else:
                grids[-1][1].append(row)
        pending_records = [self._grid(top, rows) for top, rows in grids]
        for pending in {id(pending): pending for pending in pending_records if pending}.values():
            _compare(pending, keep_marks=not self.has_marks)

    def _grid(self, top: Row, rows: list[Row]) -> PendingRecord | None:
        entry = ParsedRow(self.title, top.number)
        if top.at(MATRIX) == "" or top.at(FROM) != "":
            message = _("Start a grid with its matrix in column A, and each row of it in column B.")
            self.workbook.preview.faults.append(entry.fault(message))
            return None
        self.workbook.fill(entry, "matrix", "A", top.at(MATRIX), self.find_matrix)
        if entry.has_faults:
            return None
        pending = self.matrices.of(entry.values["matrix"], entry)
        for row in rows:
            for place in range(FIRST_CELL, len(row.cells)):
                if row.at(place) != "":
                    self._cell(pending, top, row, place)
        return pending

    def _cell(self, pending: PendingRecord, top: Row, row: Row, place: int) -> None:
        entry, letter = ParsedRow(self.title, row.number), xl_col_to_name(place)
        self.workbook.fill(entry, "previous", "B", row.at(FROM), self._family)
        self.workbook.fill(entry, "following", letter, top.at(place), self._family)
        self.workbook.fill(entry, "hours", letter, row.at(place), self.read_hours)
        if not entry.has_faults:
            pair = {name: entry.values[name] for name in ("previous", "following")}
            first = self.seen.setdefault((str(pending.record), *pair.values()), entry)
            if first is entry:
                pending.parts.append((entry, Changeover(**pair, **entry.values["hours"])))
                return
            self.workbook.preview.faults.append(repeated(entry, first, "hours"))
        pending.entry.has_faults = True

    def _family(self, cell: Cell) -> str:
        if cell == "":
            raise BadCell(_("This column has hours but no shade or class at the top of its grid."))
        code = read_code(cell)
        return str(self.shades.by_code(code) or code)


def _unmarked(cell: Cell) -> tuple[bool, Cell]:
    return read_mark(cell) if isinstance(cell, str) else (False, cell)


def _triangle(number: Callable[[Cell], float], cell: Cell) -> dict[str, float]:
    forbidden, cell = _unmarked(cell)
    parts = corners_of(cell or 0.0) if forbidden else corners_of(cell)
    if len(parts) not in (1, 3) or not isinstance(cell, str | float):
        raise BadCell(_("Enter hours as one number, or as low / likely / high in a text cell."))
    hours = [CHANGEOVERS.field("low").clean(number(part), None) for part in parts]
    return dict(zip(CORNERS, hours * (3 // len(hours)), strict=True), forbidden=forbidden)


def _compare(pending: PendingRecord, *, keep_marks: bool) -> None:
    entries = [part for _entry, part in pending.parts if isinstance(part, Changeover)]
    stored = Changeover.objects.filter(matrix=pending.record) if pending.record.pk else ()
    if keep_marks:
        by_pair = {(entry.previous, entry.following): entry for entry in entries}
        for marked in (entry for entry in stored if entry.forbidden):
            by_pair.setdefault((marked.previous, marked.following), marked).forbidden = True
        entries = list(by_pair.values())
    before, after = (
        {f"{entry.previous} → {entry.following}": triangle_text(entry) for entry in side}
        for side in (stored, entries)
    )
    pending.differences += [
        Difference(pair, before.get(pair), after.get(pair))
        for pair in before | after
        if before.get(pair) != after.get(pair)
    ]
    pending.action, pending.arguments = master_data.save_matrix, (entries,)
