"""Previewing and importing a list of orders."""

import copy
from collections.abc import Callable, Sequence
from datetime import datetime, tzinfo
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from planner import limits
from planner.access import Actor
from planner.actions import locking, orders
from planner.models import Order, Plant, Role
from planner.spreadsheets.orders.reader import Entry, Reader
from planner.spreadsheets.orders.table import Table, find_table, remember
from planner.spreadsheets.orders.vocabulary import FIELDS
from planner.spreadsheets.preview import (
    Difference,
    Fault,
    Line,
    Options,
    Preview,
    Refused,
    Unreadable,
    Verdict,
)
from planner.spreadsheets.reading.cells import as_saved
from planner.spreadsheets.reading.files import read_sheets

COMPARED = [field for field in FIELDS if field in orders.WRITTEN_FIELDS]
Settle = Callable[[Sequence[Order]], list[orders.Reviewed]]


def preview_orders(actor: Actor, content: bytes, options: Options) -> Preview:
    """What `import_orders` would do."""
    actor.require(Role.PLANNER)
    preview, table, entries = _read(content, options)
    if table:
        _match(preview, table, entries, orders.review)
    return preview


def import_orders(
    actor: Actor, content: bytes, options: Options, fingerprint: str | None = None
) -> Preview:
    """Store all or nothing. With a preview's fingerprint, exactly what that preview showed."""
    actor.require(Role.PLANNER)
    preview, table, entries = _read(content, options)
    if table is None:
        raise Refused(preview)
    # With a fault, the other rows are only reviewed, so that all faults come at once.
    settle = partial(orders.save_all, actor) if preview.is_ready else orders.review
    with locking.exclusive():
        _match(preview, table, entries, settle)
        preview.confirm(fingerprint)
        remember(table, options)
    return preview


def order_as_read(order: Order, zone: tzinfo) -> dict[str, Any]:
    """Plain data under the API's names."""

    def plain(value: object) -> object:
        if isinstance(value, datetime):
            return value.astimezone(zone).isoformat()
        return getattr(value, "code", value)

    return {field: plain(getattr(order, field)) for field in ["reference", *COMPARED]}


def _read(content: bytes, options: Options) -> tuple[Preview, Table | None, list[Entry]]:
    preview = Preview()
    try:
        table = find_table(read_sheets(content), options, preview)
    except Unreadable as refusal:
        return Preview(faults=[Fault(str(refusal))]), None, []
    if table is None:
        return preview, None, []
    if not table.rows:
        preview.faults.append(Fault(_("The file has a header but no orders under it.")))
    return preview, table, Reader(table, Plant.load(), options, preview).entries()


def _match(preview: Preview, table: Table, entries: Sequence[Entry], settle: Settle) -> None:
    """Lay the entries over the stored orders, and hand those that differ to `settle`."""
    skipped = [line.name for line in preview.lines]
    stored = orders.find_all([entry.values["reference"] for entry in entries] + skipped)
    drafts = [(entry, _draft(entry, stored.get(entry.values["reference"]))) for entry in entries]
    pending = [
        (entry, order) for entry, order in drafts if order is not stored.get(order.reference)
    ]
    try:
        settle([order for _entry, order in pending])
    except orders.BadOrders as bad:
        preview.faults += [
            table.fault(pending[position][0].row, field, " ".join(messages))
            for position, error in bad.faults.items()
            for field, messages in error.message_dict.items()
        ]
    read = {order.reference for _entry, order in drafts}
    preview.lines = [
        line if line.name in read else _skipped(line, stored.get(line.name))
        for line in preview.lines
    ]
    twins = _zero_padded()
    preview.lines += [
        _line(entry, order, stored.get(order.reference), twins) for entry, order in drafts
    ]
    preview.lines.sort(key=lambda line: line.row)
    preview.faults.sort(key=lambda fault: fault.row or 0)
    preview.seal(_facts(order, stored.get(order.reference)) for _entry, order in drafts)


def _draft(entry: Entry, stored: Order | None) -> Order:
    """The stored order itself if the entry changes nothing."""
    if stored is None:
        return Order(**entry.values)
    changes = {
        field: value
        for field, value in entry.values.items()
        if value != getattr(stored, field) and value != as_saved(getattr(stored, field))
    }
    if not changes:
        return stored
    if "due_until" in changes and "due_from" not in entry.values:
        window = stored.due_until - stored.due_from
        changes["due_from"] = max(changes["due_until"] - window, limits.EARLIEST_MOMENT)
    order = copy.copy(stored)
    for field, value in changes.items():
        setattr(order, field, value)
    return order


def _line(entry: Entry, order: Order, stored: Order | None, twins: dict[str, str]) -> Line:
    line = partial(Line, entry.row.number, name=order.reference, order=order)
    if stored is None:
        if twin := twins.get(order.reference):
            remark = _("There is an order %(order)s already. Did this number lose its zeros?")
            return line(verdict=Verdict.NEW, remark=remark % {"order": twin})
        return line(verdict=Verdict.NEW)
    differences = tuple(
        Difference(str(FIELDS[field]), getattr(stored, field), getattr(order, field))
        for field in COMPARED
        if getattr(stored, field) != getattr(order, field)
    )
    ended = stored.status != Order.Status.OPEN
    return line(
        verdict=Verdict.CHANGED if differences else Verdict.UNCHANGED,
        differences=differences,
        remark=_("It is no longer open in Tenter, and stays that way.") if ended else "",
    )


def _skipped(line: Line, stored: Order | None) -> Line:
    if stored is None or stored.status != Order.Status.OPEN:
        return line
    advice = _("It is still open in Tenter: close or cancel it there.")
    return line._replace(remark=f"{line.remark} {advice}")


def _zero_padded() -> dict[str, str]:
    padded = Order.objects.filter(reference__startswith="0").values_list("reference", flat=True)
    return {reference.lstrip("0"): reference for reference in padded.order_by()}


def _facts(order: Order, stored: Order | None) -> tuple[object, ...]:
    values = [str(getattr(order, field)) for field in COMPARED]
    return order.reference, stored.version if stored else 0, values
