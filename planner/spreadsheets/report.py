"""A preview in full, for files with more rows or faults than a page can show."""

from datetime import datetime, tzinfo

from django.utils import dateformat, timezone
from django.utils.translation import gettext as _

from planner.regional import format_number
from planner.spreadsheets.preview import VERDICT_LABELS, Line, Preview
from planner.spreadsheets.tables import Download, Table, download

THIN_SPACE = "\u202f"


def spelled_out(value: object) -> str:
    """So that it can be read in one way only: a month by name, and no mark between thousands."""
    if isinstance(value, datetime):
        return dateformat.format(timezone.localtime(value), "D j M Y H:i")
    if isinstance(value, float):
        whole, _point, fraction = f"{value:,.6f}".rstrip("0").partition(".")
        decimals = format_number(f"0.{fraction}")[1:] if fraction else ""
        return whole.replace(",", THIN_SPACE) + decimals
    return "—" if value in (None, "") else str(value)


def preview_report(preview: Preview, zone: tzinfo) -> Download:
    rows: list[list[object]] = [
        [fault.sheet, fault.row, _("Fault"), fault.column, fault.value, fault.message]
        for fault in preview.faults
    ]
    rows += [
        [line.sheet, line.row, VERDICT_LABELS[line.verdict], None, line.name, _details(line)]
        for line in preview.lines
    ]
    header = [_("Sheet"), _("Row"), _("Result"), _("Column"), _("Value"), _("Details")]
    return download("preview", "csv", [Table(_("Preview"), header, rows)], zone)


def _details(line: Line) -> str:
    parts = [
        f"{label}: {spelled_out(before)} → {spelled_out(after)}"
        for label, before, after in line.differences
    ]
    if (order := line.order) and not parts:
        amount = f"{spelled_out(order.quantity)} {order.product.unit}"
        parts = [order.product.code, amount, spelled_out(order.due_until)]
    return " · ".join(filter(None, [*parts, line.remark]))
