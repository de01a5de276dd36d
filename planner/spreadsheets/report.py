"""A preview in full, for files with more rows or faults than a page can show."""

from datetime import datetime, tzinfo

from django.utils import dateformat, timezone
from django.utils.translation import gettext as _

from planner.models import Order
from planner.orders.own_steps import Stored, from_stored, write_codes
from planner.plans.routes import OwnStep
from planner.regional import format_number
from planner.spreadsheets.preview import VERDICT_LABELS, Difference, Line, Preview
from planner.spreadsheets.tables import Download, Table, download

THIN_SPACE = "\u202f"


def spelled_out(value: object) -> str:
    """Write a value so that it has one reading: a month by name, and spaces between thousands."""
    if isinstance(value, datetime):
        return dateformat.format(timezone.localtime(value), "D j M Y H:i")
    if isinstance(value, float):
        whole, _point, fraction = f"{value:,.6f}".rstrip("0").partition(".")
        decimals = format_number(f"0.{fraction}")[1:] if fraction else ""
        return whole.replace(",", THIN_SPACE) + decimals
    if isinstance(value, OwnStep):
        corners = [spelled_out(round(hours, 3)) for hours in value.hours or ()]
        hours = " / ".join(corners if len(set(corners)) > 1 else corners[:1])
        return " · ".join(filter(None, [hours and f"{hours} h", write_codes(value.machines)]))
    return "—" if value in (None, "") else str(value)


def own_steps_in_words(order: Order) -> list[str]:
    return [f"{_step_label(own.step)}: {spelled_out(own)}" for own in from_stored(order.own_steps)]


def own_step_differences(before: Stored, after: Stored) -> list[Difference]:
    old, new = ({own.step: own for own in from_stored(each)} for each in (before, after))
    return [
        Difference(_step_label(step), old.get(step), new.get(step))
        for step in sorted(old.keys() | new.keys())
        if old.get(step) != new.get(step)
    ]


def _step_label(number: int) -> str:
    return _("Own time and machines, step %(step)s") % {"step": number}


def preview_report(preview: Preview, zone: tzinfo) -> Download:
    rows: list[list[object]] = [
        [fault.sheet, fault.row, _("Fault"), fault.column, fault.value, fault.message]
        for fault in preview.faults + preview.left_out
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
        parts += own_steps_in_words(order)
    return " · ".join(filter(None, [*parts, line.remark]))
