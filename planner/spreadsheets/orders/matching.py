"""Laying a list over the stored orders: what is new or changed, and what is held or closed."""

import copy
from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import bulk, change_log
from planner.access.actors import Actor
from planner.models import Change, Order, Product, Shade
from planner.orders import consequences, order_batches, orders
from planner.orders.at_stake import at_stake
from planner.orders.consequences import Consequences, Scope
from planner.orders.order_batches import StateChange
from planner.spreadsheets.orders.left_out import with_their_orders
from planner.spreadsheets.orders.reader import Ending, Entry, Listing
from planner.spreadsheets.orders.statuses import state_label, was_held_by_a_list
from planner.spreadsheets.orders.step_cells import laid_over
from planner.spreadsheets.orders.vocabulary import FIELDS
from planner.spreadsheets.preview import Difference, Fault, Line, Options, Preview, Verdict, excerpt
from planner.spreadsheets.reading.cells import as_saved
from planner.spreadsheets.report import own_step_differences
from planner.spreadsheets.trials import watched_on_copy

COMPARED = [field for field in FIELDS if field in order_batches.WRITTEN_FIELDS]
_compared_values = attrgetter(
    *(f.attname for n in COMPARED for f in Order._meta.fields if f.name == n)
)
# A product or shade counts by its code: one that a dry run adds has another key the next time.
_sealed_values = attrgetter(*(n for n in COMPARED if n not in ("product", "shade")), "own_steps")


class Match:
    """Writes a line for each row into the preview, and keeps what an import would store."""

    def __init__(self, listing: Listing, preview: Preview, options: Options) -> None:
        self.preview, self.table = preview, listing.table
        self._listed = [entry.reference for entry in listing.entries]
        self._listed += [ending.reference for ending in listing.endings]
        self._stored, self._twins = order_batches.find_all(self._listed), _zero_padded()
        self._without_lines = _stored_without_lines(listing)
        self._labels = {field: str(label) for field, label in FIELDS.items()}
        self._state_changes: list[StateChange] = []
        drafts = self._drafts(listing)
        self._reviewed = self._review(drafts)
        if options.skip_faulty and preview.faults and all(fault.row for fault in preview.faults):
            listing = self._leave_out_faulty(listing)
            drafts = self._drafts(listing)
            self._reviewed = self._review(drafts)
        preview.lines += [self._line(entry, order) for entry, order in drafts]
        self._add_endings(listing, options.close_orders)
        preview.lines.sort(key=lambda line: line.row)
        preview.faults.sort(key=lambda fault: fault.row or 0)
        preview.seal([*self._facts(listing), options.add_shades, options.add_products])

    def is_current(self) -> bool:
        return order_batches.still_holds(self._reviewed, self._listed, self._stored)

    def link_by_code(self) -> None:
        """Point the orders at the stored products and shades, in place of those of a copy."""
        products = Product.objects.in_bulk(field_name="code")
        shades = Shade.objects.in_bulk(field_name="code")
        for order in (item.order for item in self._reviewed):
            order.product = products[order.product.code]
            order.shade = order.shade and shades[order.shade.code]

    def store(self, actor: Actor) -> Consequences:
        with consequences.watched(self._scope()) as found:
            order_batches.store(actor, self._reviewed)
            order_batches.change_states(actor, self._state_changes)
        return found

    def try_out(self, actor: Actor) -> Consequences:
        """Store the rows that may have consequences in a copy of the plant, and read those."""
        if not (scope := self._scope()).orders:
            return Consequences()
        tried = set(at_stake(scope.orders))
        # Storing writes into the orders, and the preview's must stay as they are.
        reviewed, states = copy.deepcopy(
            (
                [item for item in self._reviewed if item.order.reference in tried],
                [change for change in self._state_changes if change.order.reference in tried],
            )
        )
        with watched_on_copy(scope, tried) as found:
            order_batches.store(actor, reviewed)
            order_batches.change_states(actor, states)
        return found

    def _scope(self) -> Scope:
        edited = consequences.of_orders((item.stored, item.order) for item in self._reviewed)
        restated = (change.order.reference for change in self._state_changes if change.order.pk)
        return Scope(list(dict.fromkeys([*edited.orders, *restated])))

    def _drafts(self, listing: Listing) -> list[tuple[Entry, Order]]:
        drafts = [(entry, _draft(entry, self._stored_as(entry))) for entry in listing.entries]
        _keep_moved_windows(
            [(stored, order) for entry, order in drafts if (stored := self._stored_as(entry))]
        )
        return drafts

    def _stored_as(self, entry: Entry) -> Order | None:
        return self._stored.get(entry.reference)

    def _review(self, drafts: list[tuple[Entry, Order]]) -> list[order_batches.Reviewed]:
        pending = [(entry, order) for entry, order in drafts if order is not self._stored_as(entry)]
        try:
            return order_batches.review([order for _entry, order in pending], self._stored)
        except order_batches.BadOrders as bad:
            self.preview.faults += [
                fault
                for position, error in bad.faults.items()
                for fault in self._located(pending[position][0], error)
            ]
            return []

    def _located(self, entry: Entry, error: ValidationError) -> Iterator[Fault]:
        columns = {(cell.step, cell.part): cell.field for cell in entry.step_cells if cell.value}
        for field, errors in error.error_dict.items():
            if field != "own_steps":
                yield self.table.fault_from(entry.row, field, ValidationError(errors))
                continue
            for each in errors:
                about: Any = (each.params or {}).get("step"), each.code
                yield self.table.fault_from(entry.row, columns.get(about, "product"), each)

    def _leave_out_faulty(self, listing: Listing) -> Listing:
        preview = self.preview
        preview.left_out, preview.faults = with_their_orders(listing, preview.faults), []
        rows = {fault.row for fault in preview.left_out}
        return listing._replace(
            entries=[entry for entry in listing.entries if entry.row.number not in rows],
            endings=[ending for ending in listing.endings if ending.row.number not in rows],
        )

    def _line(self, entry: Entry, order: Order) -> Line:
        stored, remarks = self._stored_as(entry), []
        reason = _hold_reason(entry, stored or order)
        if reason != order.hold_reason:
            self._state_changes.append(StateChange(order, Order.Status.OPEN, reason))
            remarks += [_("It is put on hold."), reason] if reason else [_("Its hold ends.")]
            order = copy.copy(order)
            order.hold_reason = reason
        elif reason and entry.hold_reason == "":
            remarks.append(_("It stays on hold in Tenter: %(reason)s") % {"reason": reason})
        remarks.append(_remark_on_stored(stored) if stored else self._remark_on_new(entry))
        line = partial(Line, entry.row.number, name=order.reference, order=order)
        remark = " ".join(filter(None, remarks))
        if stored is None:
            return line(verdict=Verdict.NEW, remark=remark)
        differences = self._differences(stored, order)
        verdict = Verdict.CHANGED if differences else Verdict.UNCHANGED
        return line(verdict=verdict, differences=differences, remark=remark)

    def _differences(self, stored: Order, order: Order) -> tuple[Difference, ...]:
        before, after = (_compared_values(each) for each in (stored, order))
        found = [
            Difference(self._labels[field], getattr(stored, field), getattr(order, field))
            for field, old, new in zip(COMPARED, before, after, strict=True)
            if old != new
        ]
        if stored.own_steps != order.own_steps:
            found += own_step_differences(stored.own_steps, order.own_steps)
        if stored.hold_reason != order.hold_reason:
            found.append(self._status_change(stored, state_label(order)))
        return tuple(found)

    def _status_change(self, stored: Order, after: str) -> Difference:
        return Difference(self._labels["status"], state_label(stored), after)

    def _remark_on_new(self, entry: Entry) -> str:
        if twin := self._twins.get(entry.reference):
            remark = _("There is an order %(order)s already. Did this number lose its zeros?")
            return remark % {"order": twin}
        if (whole := entry.reference.rpartition("/")[0]) in self._without_lines:
            remark = _("There is an order %(order)s already, with no line. Is this the same work?")
            return remark % {"order": whole}
        return ""

    def _add_endings(self, listing: Listing, close_orders: bool) -> None:
        # An order goes on while any of its rows does, and is done if any of them is.
        settled = {entry.reference for entry in listing.entries}
        for ending in sorted(listing.endings, key=lambda each: each.status != Order.Status.DONE):
            stored = self._stored.get(ending.reference)
            line = Line(
                ending.row.number, Verdict.SKIPPED, excerpt(ending.reference), remark=ending.remark
            )
            if stored and stored.status == Order.Status.OPEN and ending.reference not in settled:
                settled.add(ending.reference)
                line = self._end(stored, ending, line, close_orders)
            self.preview.lines.append(line)

    def _end(self, stored: Order, ending: Ending, skipped: Line, close_orders: bool) -> Line:
        status = self._status_change(stored, str(ending.status.label))
        changed = skipped._replace(verdict=Verdict.CHANGED, differences=(status,))
        self.preview.endings.append(changed)
        if close_orders:
            self._state_changes.append(StateChange(stored, ending.status, ""))
            return changed
        return skipped._replace(remark=" ".join([skipped.remark, _("It is still open in Tenter.")]))

    def _facts(self, listing: Listing) -> Iterator[object]:
        """Yield what is stored and what would be, whether or not orders are to be closed."""
        yield sorted((order.reference, order.version) for order in self._stored.values())
        yield [(ending.reference, ending.status.value) for ending in listing.endings]
        for line in self.preview.lines:
            if order := line.order:
                codes = line.name, order.product.code, str(order.shade)
                yield codes, _sealed_values(order), bool(order.hold_reason)


def _draft(entry: Entry, stored: Order | None) -> Order:
    """Return the order as the entry would have it: the stored one itself if nothing changes."""
    values = entry.values
    if entry.step_cells:
        values = values | {
            "own_steps": laid_over(stored.own_steps if stored else [], entry.step_cells)
        }
    if stored is None:
        return Order(**values)
    changes = {
        field: value
        for field, value in values.items()
        if value != getattr(stored, field) and value != as_saved(getattr(stored, field))
    }
    if not changes:
        return stored
    if "due_until" in changes and "due_from" not in changes:
        changes["due_from"] = orders.window_opening(stored, changes["due_until"])
    order = copy.copy(stored)
    for field, value in changes.items():
        setattr(order, field, value)
    return order


def _keep_moved_windows(changes: list[tuple[Order, Order]]) -> None:
    """Keep a list that is imported twice from putting back an opening that moved with its date."""
    only_opening = [
        (old, new)
        for old, new in changes
        if new.due_from not in (None, old.due_from) and new.due_until == old.due_until
    ]
    log = Change.objects.filter(subject_type="order", fields__has_key="due_from").order_by("id")
    for batch in bulk.batches(only_opening):
        moves = log.filter(subject__in=[old.reference for old, _new in batch])
        last = dict(moves.values_list("subject", "fields"))
        for old, new in batch:
            moved = last.get(old.reference, {})
            undone = change_log.changed_fields(new, old)["due_from"]
            if "due_until" in moved and moved["due_from"] == undone:
                new.due_from = old.due_from


def _hold_reason(entry: Entry, order: Order) -> str:
    if entry.hold_reason is None or order.status != Order.Status.OPEN:
        return order.hold_reason
    if entry.hold_reason:
        return order.hold_reason or entry.hold_reason
    return "" if was_held_by_a_list(order) else order.hold_reason


def _remark_on_stored(stored: Order) -> str:
    is_open = stored.status == Order.Status.OPEN
    return "" if is_open else _("It is no longer open in Tenter, and stays that way.")


def _stored_without_lines(listing: Listing) -> set[str]:
    """Return the orders that an earlier list brought, before its line column was mapped."""
    entries = listing.entries if "line" in listing.table.fields else []
    return set(order_batches.find_all([entry.reference.rpartition("/")[0] for entry in entries]))


def _zero_padded() -> dict[str, str]:
    padded = Order.objects.filter(reference__startswith="0").values_list("reference", flat=True)
    return {reference.lstrip("0"): reference for reference in padded.order_by()}
