"""Previewing and importing a list of orders. Only the writing itself holds the writers' lock."""

from dataclasses import replace
from datetime import datetime, tzinfo
from functools import partial
from typing import Any
from uuid import UUID

from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.models import (
    ColumnMapping,
    Order,
    Plant,
    RememberedAnswer,
    Revision,
    Role,
)
from planner.models.validation import CORNERS
from planner.spreadsheets.orders import statuses
from planner.spreadsheets.orders.left_out import faulty_rows, without_faults
from planner.spreadsheets.orders.matching import COMPARED, Match
from planner.spreadsheets.orders.reader import Listing, Reader, reference_in
from planner.spreadsheets.orders.table import find_table, remember
from planner.spreadsheets.orders.unknown import add_unknown
from planner.spreadsheets.preview import Fault, Options, Preview, Unknown, Unreadable, quoted
from planner.spreadsheets.reading import encodings
from planner.spreadsheets.reading.files import read_sheets
from planner.spreadsheets.scratch import parts_of_orders, scratch_copy

ATTEMPTS_WITHOUT_LOCK = 3
ENCODING = RememberedAnswer.Topic.ENCODING


class OrderImport:
    """A list that has been read and compared with the stored orders, and may now be stored."""

    def __init__(
        self, actor: Actor, content: bytes, options: Options, dry_run: bool = True
    ) -> None:
        """Read the list. For a `dry_run`, also try it, so that the preview has its consequences."""
        actor.require(Role.PLANNER)
        self.actor, self.content, self.options = actor, content, options
        self._master_data: UUID | None = None
        self._added: list[Unknown] = []
        self._dry_run = dry_run
        self._refresh()

    def store(self, fingerprint: str | None = None) -> Preview:
        """Store all or nothing. With a preview's fingerprint, exactly what that preview showed."""
        for _attempt in range(ATTEMPTS_WITHOUT_LOCK):
            self.preview.confirm(fingerprint)
            with locking.exclusive():
                if self._is_as_read() and self._match and self._match.is_current():
                    return self._write(self._match)
            self._refresh()
        with locking.exclusive():  # Others keep changing these orders, so now they must wait.
            self._refresh()
            self.preview.confirm(fingerprint)
            assert self._match
            return self._write(self._match)

    def _is_as_read(self) -> bool:
        return Revision.load().master_data == self._master_data

    def _refresh(self) -> None:
        if self._added or not self._is_as_read():
            self._master_data, self._added = Revision.load().master_data, []
            self._read()
        may_add = self.options.add_shades or self.options.add_products
        if may_add and self._listing and self._as_read.unknown:
            self._compare_with_additions(self._listing)
        else:
            self._compare()

    def _compare_with_additions(self, listing: Listing) -> None:
        """Add the new shades and products to a copy of the plant, and read the list there."""
        listed = {reference_in(listing.table, row) for row in listing.table.rows}
        parts = parts_of_orders([name for name in listed if name.isprintable()])
        wholes = (model.objects.all() for model in (Order, ColumnMapping, RememberedAnswer))
        with scratch_copy(*wholes, *parts):
            self._added = add_unknown(self.actor, self._as_read.unknown, self.options)
            self._read()
            if codes := quoted(each.code for each in self._added):
                self._as_read.note(_("New in the plant: %(codes)s.") % {"codes": codes})
            self._compare()

    def _read(self) -> None:
        self._as_read = Preview()
        try:
            self._listing = _listing(self.content, self.options, self._as_read)
        except encodings.Undecoded:
            self._listing = None
        except Unreadable as refusal:
            self._listing, self._as_read = None, Preview(faults=[Fault(str(refusal))])

    def _compare(self) -> None:
        read, listing = self._as_read, self._listing
        self.preview = replace(read, lines=[*read.lines], faults=[*read.faults], endings=[])
        self._match = Match(listing, self.preview, self.options) if listing else None
        if self._match and self._dry_run and self.preview.is_ready:
            self.preview.consequences = self._match.try_out(self.actor)
        faults = self.preview.faults + self.preview.left_out
        if listing and faults and all(fault.row for fault in faults):
            self.preview.faulty_rows = partial(faulty_rows, listing, faults, Plant.load().zone)

    def _write(self, match: Match) -> Preview:
        if self._added:
            add_unknown(self.actor, self._added, self.options)
            match.link_by_code()
        self.preview.consequences = match.store(self.actor)
        remember(match.table, self.options)
        statuses.remember(self.options.statuses)
        if self.options.encoding and (chosen := self.preview.encoding):
            RememberedAnswer.objects.update_or_create(topic=ENCODING, defaults={"answer": chosen})
        return self.preview


def preview_orders(actor: Actor, content: bytes, options: Options) -> Preview:
    """Return what `import_orders` would do."""
    return OrderImport(actor, content, options).preview


def import_orders(
    actor: Actor, content: bytes, options: Options, fingerprint: str | None = None
) -> Preview:
    return OrderImport(actor, content, options, dry_run=False).store(fingerprint)


def order_as_read(order: Order, zone: tzinfo) -> dict[str, Any]:
    """Return an order as plain data, under the API's names."""

    def plain(value: object) -> object:
        if isinstance(value, datetime):
            return value.astimezone(zone).isoformat()
        return getattr(value, "code", value)

    fields = ["reference", *COMPARED, "hold_reason"]
    read = {field: plain(getattr(order, field)) for field in fields}
    return read | {"own_steps": list(map(_own_step, order.own_steps))} if order.own_steps else read


def _own_step(own: dict[str, Any]) -> dict[str, Any]:
    hours = dict(zip(CORNERS, own["hours"], strict=True)) if "hours" in own else None
    return {"step": own["step"], "hours": hours, "machines": own.get("machines", [])}


def _listing(content: bytes, options: Options, preview: Preview) -> Listing | None:
    remembered = RememberedAnswer.objects.filter(topic=ENCODING).values_list("answer", flat=True)
    decode = partial(
        encodings.decode, chosen=options.encoding, remembered=remembered, preview=preview
    )
    table = find_table(list(map(without_faults, read_sheets(content, decode))), options, preview)
    if table is None:
        return None
    if not table.rows:
        preview.faults.append(Fault(_("The file has a header but no orders under it.")))
    return Reader(table, Plant.load(), options, preview).listing()
