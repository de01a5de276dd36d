"""Previewing and importing a list of orders. Only the writing itself holds the writers' lock."""

from dataclasses import replace
from datetime import datetime, tzinfo
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import locking
from planner.models import Order, Plant, RememberedAnswer, Revision, Role
from planner.spreadsheets import memory
from planner.spreadsheets.orders import statuses
from planner.spreadsheets.orders.matching import COMPARED, Match
from planner.spreadsheets.orders.reader import Listing, Reader
from planner.spreadsheets.orders.table import find_table, remember
from planner.spreadsheets.preview import Fault, Options, Preview, Unreadable
from planner.spreadsheets.reading import encodings
from planner.spreadsheets.reading.files import read_sheets

ATTEMPTS_WITHOUT_LOCK = 3
Topic = RememberedAnswer.Topic


class OrderImport:
    """A list that has been read and compared with the stored orders, and may now be stored."""

    def __init__(self, actor: Actor, content: bytes, options: Options) -> None:
        actor.require(Role.PLANNER)
        self.actor, self.content, self.options = actor, content, options
        self._read()
        self._compare()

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
        if not self._is_as_read():
            self._read()
        self._compare()

    def _read(self) -> None:
        self._master_data = Revision.load().master_data
        self._as_read = Preview()
        try:
            self._listing = _listing(self.content, self.options, self._as_read)
        except encodings.Undecoded:
            self._listing = None
        except Unreadable as refusal:
            self._listing, self._as_read = None, Preview(faults=[Fault(str(refusal))])

    def _compare(self) -> None:
        read, close = self._as_read, self.options.close_orders
        self.preview = replace(read, lines=[*read.lines], faults=[*read.faults], endings=[])
        self._match = (
            Match(self._listing, self.preview, close_orders=close) if self._listing else None
        )

    def _write(self, match: Match) -> Preview:
        match.store(self.actor)
        remember(match.table, self.options)
        memory.remember(Topic.STATUS, statuses.by_key(self.options.statuses))
        if self.options.encoding and self.preview.encoding:
            memory.remember(Topic.ENCODING, {"": self.preview.encoding})
        return self.preview


def preview_orders(actor: Actor, content: bytes, options: Options) -> Preview:
    """Return what `import_orders` would do."""
    return OrderImport(actor, content, options).preview


def import_orders(
    actor: Actor, content: bytes, options: Options, fingerprint: str | None = None
) -> Preview:
    return OrderImport(actor, content, options).store(fingerprint)


def order_as_read(order: Order, zone: tzinfo) -> dict[str, Any]:
    """Return plain data under the API's names."""

    def plain(value: object) -> object:
        if isinstance(value, datetime):
            return value.astimezone(zone).isoformat()
        return getattr(value, "code", value)

    fields = ["reference", *COMPARED, "hold_reason"]
    return {field: plain(getattr(order, field)) for field in fields}


def _listing(content: bytes, options: Options, preview: Preview) -> Listing | None:
    remembered = memory.answers(Topic.ENCODING).get("", "")
    decode = partial(
        encodings.decode, chosen=options.encoding, remembered=remembered, preview=preview
    )
    table = find_table(read_sheets(content, decode), options, preview)
    if table is None:
        return None
    if not table.rows:
        preview.faults.append(Fault(_("The file has a header but no orders under it.")))
    return Reader(table, Plant.load(), options, preview).listing()
