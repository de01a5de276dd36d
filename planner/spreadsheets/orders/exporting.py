"""Order lists that import again unchanged, and an empty one to fill in."""

from collections.abc import Iterable, Sequence

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from planner.models import Order, Plant, Product, Shade
from planner.orders.order_batches import find_all
from planner.orders.own_steps import from_stored, write_codes
from planner.spreadsheets.orders.statuses import state_label
from planner.spreadsheets.orders.step_cells import time_cell
from planner.spreadsheets.orders.step_columns import label_of
from planner.spreadsheets.orders.vocabulary import FIELDS, REQUIRED, STEP_FIELDS
from planner.spreadsheets.tables import Download, Table, decimal_mark, download

ONLY_READ = ("line", "shade_group", "due_time", "deleted", *STEP_FIELDS)
EXPORTED = [field for field in FIELDS if field not in ONLY_READ]
TO_FILL_IN = [field for field in EXPORTED if field not in ("unit", "status")]
TEXTS = ("reference", "product", "shade", "customer", "note")
ANY_STATUS = "all"
STATUSES = [*Order.Status.values, ANY_STATUS]


def export_orders(
    kind: str, status: str = Order.Status.OPEN, among: QuerySet[Order] | None = None
) -> Download:
    listed = (Order.objects.all() if among is None else among).select_related("product", "shade")
    if status != ANY_STATUS:
        listed = listed.filter(status=status)
    return download("orders", kind, [_table(EXPORTED, listed)], Plant.load().zone)


def export_listed(kind: str, references: Sequence[str]) -> Download:
    """Export these orders, in this sequence."""
    found = find_all(references)
    listed = (found[reference] for reference in references)
    return download("orders", kind, [_table(EXPORTED, listed)], Plant.load().zone)


def order_template(kind: str) -> Download:
    tables = [_table(TO_FILL_IN, ()), _guide(), _codes()]
    return download("orders-template", kind, tables, Plant.load().zone)


def _table(fields: list[str], listed: Iterable[Order]) -> Table:
    def cell(order: Order, field: str) -> object:
        if field == "unit":
            return order.product.unit
        return state_label(order) if field == "status" else getattr(order, field)

    orders = [(order, _step_cells(order)) for order in listed]
    steps = sorted({column for _order, cells in orders for column in cells})
    return Table(
        _("Orders"),
        [label_of(field) for field in (*fields, *(f"{part}:{step}" for step, part in steps))],
        [[*(cell(order, f) for f in fields), *map(cells.get, steps)] for order, cells in orders],
        [fields.index(field) for field in TEXTS],
    )


def _step_cells(order: Order) -> dict[tuple[int, str], object]:
    cells: dict[tuple[int, str], object] = {}
    for own in from_stored(order.own_steps):
        if own.hours:
            cells[own.step, "hours"] = time_cell(own.hours, decimal_mark())
        if own.machines:
            cells[own.step, "machines"] = write_codes(own.machines)
    return cells


def _guide() -> Table:
    advice = {
        "reference": _("A number that exists already updates that order."),
        "product": _("Its code or its name."),
        "quantity": _("In the product's unit."),
        "shade": _("With none, the product's default shade."),
        "weight": _("With 2, each hour early or late costs double."),
        "release_at": _("With none, it can start now."),
        "due_from": _("With none, the plant's default window."),
        "due_until": _("A date with no time means the end of that day."),
    }
    rows = [
        [FIELDS[field], _("Yes") if field in REQUIRED else _("No"), advice.get(field)]
        for field in TO_FILL_IN
    ]
    return Table(_("Read me"), [_("Column"), _("Required"), _("What to enter")], rows)


def _codes() -> Table:
    rows = [[_("Product"), product.code, product.name] for product in Product.objects.all()]
    rows += [[_("Shade"), shade.code, shade.name] for shade in Shade.objects.all()]
    return Table(_("Codes"), [_("Kind"), _("Code"), _("Name")], rows)
