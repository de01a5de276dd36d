"""Finding the record that a cell names."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

from django.utils.translation import gettext as _

from planner.models import CodedRecord
from planner.models.search import fold
from planner.spreadsheets.reading.cells import BadCell, Cell, read_code

Coded = TypeVar("Coded", bound=CodedRecord)

# Odoo writes "[CODE] Name", ERPNext "CODE: Name", and people "CODE - Name".
CODE_WITH_NAME = re.compile(r"\[(?P<bracketed>[^\]]+)\].*|(?P<code>.+?)(?::| [-–]) (?P<name>.+)")
MOST_SUGGESTIONS = 200  # Each compares with every code, and a wrong column has thousands.


class NotFound(BadCell):
    def __init__(self, near: str) -> None:
        super().__init__(
            _("The plant has nothing with this code. Did you mean %(code)s?") % {"code": near}
            if near
            else _("The plant has nothing with this code.")
        )
        self.near = near


class Finder(Generic[Coded]):
    def __init__(self, records: Iterable[Coded]) -> None:
        self._exact = {record.code: record for record in records}
        self._codes: dict[str, list[Coded]] = defaultdict(list)
        self._names: dict[str, list[Coded]] = defaultdict(list)
        for record in self._exact.values():
            self._codes[loose(record.code)].append(record)
            self._names[fold(record.name)].append(record)
        self._nearest: dict[str, str] = {}

    def by_code(self, code: str) -> Coded | None:
        """Return the one record with this code, whatever its case and leading zeros."""
        return self._exact.get(code) or _only(self._codes.get(loose(code)))

    def __call__(self, cell: Cell) -> Coded:
        text = read_code(cell)
        found = self.by_code(text) or _only(self._names.get(fold(text))) or self._labelled(text)
        if found is None:
            if text not in self._nearest:
                self._nearest[text] = self._near(text)
            raise NotFound(self._nearest[text])
        return found

    def _labelled(self, text: str) -> Coded | None:
        parts = CODE_WITH_NAME.fullmatch(text[:300])
        if parts is None:
            return None
        if parts["bracketed"]:
            return self.by_code(parts["bracketed"].strip())
        # The rest must be its name: "JERSEY - heavy" may well be another product.
        found = self.by_code(parts["code"])
        return found if found and fold(found.name) == fold(parts["name"]) else None

    def _near(self, text: str) -> str:
        parts = CODE_WITH_NAME.fullmatch(text[:300])
        wanted = fold(parts["bracketed"] or parts["code"] if parts else text[:100])
        known = self._names | self._codes if len(self._nearest) < MOST_SUGGESTIONS else {}
        close = difflib.get_close_matches(wanted, known, n=1, cutoff=0.7)
        return " / ".join(record.code for record in known[close[0]][:3]) if close else ""


def loose(code: str) -> str:
    """Return a code without its case, or the zeros that SAP adds and spreadsheets strip."""
    return code.lstrip("0") or "0" if code.isdecimal() else fold(code)


def _only(records: list[Coded] | None) -> Coded | None:
    return records[0] if records and len(records) == 1 else None
