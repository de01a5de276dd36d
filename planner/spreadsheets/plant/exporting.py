"""Writing the plant's workbook."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.db.models import CharField, F, Model
from django.utils.translation import gettext as _

from planner.models import Changeover, ChangeoverMatrix, Plant, Shade
from planner.models.changeovers import FORBIDDEN_MARK, usual_families
from planner.models.validation import CORNERS
from planner.spreadsheets.plant import layout
from planner.spreadsheets.plant.layout import Layout
from planner.spreadsheets.reading.numbers import write_number
from planner.spreadsheets.tables import Download, Heading, Table, decimal_mark, download


def _by_step(path: str, *then: str) -> tuple[Any, ...]:
    """Return the order of rows about steps, with shared routes first on either database."""
    products = F(f"{path}product__code").asc(nulls_first=True)
    return products, f"{path}shared_route__code", f"{path}number", *then


ORDERINGS = {
    layout.ROUTES: _by_step(""),
    layout.SHADE_TIMES: _by_step("step__", "id"),
    layout.EXCEPTIONS: _by_step("step__", "machine__code"),
    layout.SHIFTS: ("calendar__code", "weekday", "starts"),
}
GRID_TEXT_COLUMNS = range(100)


def export_plant(*, empty: bool = False) -> Download:
    """Return the plant's workbook. With `empty` it is a template: settings, and headers only."""
    plant = Plant.load()
    tables = [_read_me(), _settings(plant)]
    for sheet in layout.SHEETS[1:]:
        tables.append(_grids(empty) if sheet is layout.CHANGEOVERS else _records(sheet, empty))
    return download("plant-template" if empty else "plant", "xlsx", tables, plant.zone)


def cell_value(sheet: Layout, name: str, value: object) -> object:
    """Return a field's value as its cell holds it."""
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, list):
        codes = list(map(str, value))
        return ("\n" if set("".join(codes)) & set(",;") else ", ").join(codes)
    label = dict(sheet.field(name).flatchoices).get(value, value)
    return str(label) if isinstance(value, Model) or sheet.field(name).choices else value


def value_of(record: Model, name: str) -> object:
    if any(field.name == name for field in record._meta.many_to_many):
        return sorted(getattr(record, name).all(), key=str) if record.pk else []
    of_step = isinstance(record, layout.STEP_PARTS) and name in layout.STEP_KEYS
    return getattr(record.step if of_step else record, name)  # type: ignore[attr-defined]


def triangle_text(entry: Changeover) -> str:
    hours = [write_number(getattr(entry, corner), decimal_mark()) for corner in CORNERS]
    text = hours[0] if len(set(hours)) == 1 else " / ".join(hours)
    if entry.forbidden:
        return f"{FORBIDDEN_MARK} {text}" if entry.high else FORBIDDEN_MARK
    return text


def stored_records(sheet: Layout) -> Iterable[Model]:
    related = [name for name in sheet.columns if sheet.field(name).many_to_one]
    lists = [field.name for field in sheet.model._meta.many_to_many]
    records = sheet.model._default_manager.prefetch_related(*lists)
    if sheet.model in layout.STEP_PARTS:
        related = [f"step__{name}" if name in layout.STEP_KEYS else name for name in related]
    return records.select_related(*related).order_by(
        *ORDERINGS.get(sheet, sheet.model._meta.ordering or ())
    )


def _read_me() -> Table:
    general = [
        _("Edit the sheets, save, and upload the file. You see what would change before it does."),
        _("A new code adds a record. Rows, columns and sheets that you remove delete no record."),
    ]
    rows = [[sheet.title, sheet.advice] for sheet in layout.SHEETS]
    header = [_("Sheet"), _("What to enter")]
    return Table(str(layout.READ_ME), header, [*([None, text] for text in general), [], *rows])


def _settings(plant: Plant) -> Table:
    sheet = layout.SETTINGS
    rows = [
        [
            sheet.heading(name),
            cell_value(sheet, name, getattr(plant, name)),
            sheet.field(name).help_text,
        ]
        for name in sheet.columns
    ]
    return Table(str(sheet.title), [_("Setting"), _("Value"), _("Note")], rows)


def _records(sheet: Layout, empty: bool) -> Table:
    rows = [
        [cell_value(sheet, name, value_of(record, name)) for name in sheet.columns]
        for record in (() if empty else stored_records(sheet))
    ]
    fields = map(sheet.field, sheet.columns)
    texts = [at for at, f in enumerate(fields) if f.is_relation or isinstance(f, CharField)]
    return Table(str(sheet.title), list(map(sheet.heading, sheet.columns)), rows, texts)


def _grids(empty: bool) -> Table:
    usual, shades = usual_families(), set(Shade.objects.values_list("code", flat=True))
    matrices = () if empty else ChangeoverMatrix.objects.prefetch_related("entries")
    rows = [row for matrix in matrices for row in _grid(matrix, usual, shades)]
    header = [_("Matrix"), _("From"), _("To"), str(layout.FORBIDDEN_LEGEND)]
    return Table(str(layout.CHANGEOVERS.title), header, rows, GRID_TEXT_COLUMNS)


def _grid(
    matrix: ChangeoverMatrix, usual: Sequence[str], shades: set[str]
) -> Iterator[list[object]]:
    cells = {(e.previous, e.following): triangle_text(e) for e in matrix.entries.all()}
    named = {family for pair in cells for family in pair}
    goes_by_shade = not named or not named.isdisjoint({*usual, *shades})
    families = [*usual, *sorted(named.difference(usual))] if goes_by_shade else sorted(named)
    yield [Heading(matrix.code), None, *map(Heading, families)]
    for previous in families:
        yield [None, Heading(previous), *(cells.get((previous, to)) for to in families)]
    yield []
