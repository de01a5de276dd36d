"""What an import is told, and what it says back before it stores anything."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner.errors import Conflict
from planner.models import Order
from planner.orders.consequences import Consequences

if TYPE_CHECKING:
    from planner.spreadsheets.tables import Table


@dataclass(frozen=True)
class Options:
    """Answers to what a file leaves open. `columns` maps headers to fields; blank ignores one."""

    date_order: str = ""
    decimal_mark: str = ""
    sheet: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    encoding: str = ""
    statuses: dict[str, str] = field(default_factory=dict)  # What each of the file's means.
    deleted: str = ""  # What a set deletion flag means.
    close_orders: bool = False  # Whether rows marked done or cancelled end their orders.
    skip_faulty: bool = False  # Whether the good rows go in without the others.
    add_shades: dict[str, str] = field(default_factory=dict)  # Unknown codes, with their groups.
    add_products: dict[str, str] = field(default_factory=dict)  # With what each one follows.


class Fault(NamedTuple):
    message: str
    row: int | None = None
    column: str = ""
    value: str = ""
    sheet: str = ""

    def __str__(self) -> str:
        place = [
            self.sheet,
            _("Row %(row)d") % {"row": self.row} if self.row else "",
            self.column,
            quoted([self.value]) if self.value else "",
        ]
        return ": ".join(filter(None, [", ".join(filter(None, place)), self.message]))


class Question(NamedTuple):
    option: str  # The field of `Options` that answers it.
    text: str
    choices: dict[str, str]
    subject: str = ""  # The key of its answer, if that field is a dictionary.

    def answers(self) -> dict[str, str]:
        """Return the choices as they are typed in a command or a query."""
        prefix = f"{self.subject}=" if self.subject else ""
        return {prefix + value: meaning for value, meaning in self.choices.items()}


class Column(NamedTuple):
    header: str
    field: str  # Blank if it is not read.
    example: str


class Unknown(NamedTuple):
    """A shade or product that a list names and the plant lacks."""

    kind: str
    code: str
    name: str
    rows: list[int]
    near: str  # Codes of the plant that look like it.
    unit: str  # Of a product, if the list says.
    group: str = ""  # Of a shade, if it can be guessed.


class Verdict(StrEnum):
    NEW = "new"
    CHANGED = "changed"
    UNCHANGED = "unchanged"
    SKIPPED = "skipped"


VERDICT_LABELS = {
    Verdict.NEW: gettext_lazy("New"),
    Verdict.CHANGED: gettext_lazy("Changed"),
    Verdict.UNCHANGED: gettext_lazy("Unchanged"),
    Verdict.SKIPPED: gettext_lazy("Skipped"),
}


class Difference(NamedTuple):
    label: str
    before: object
    after: object


class Line(NamedTuple):
    """What becomes of one row."""

    row: int
    verdict: Verdict
    name: str
    order: Order | None = None  # As it would be stored.
    differences: tuple[Difference, ...] = ()
    remark: str = ""
    sheet: str = ""


@dataclass
class Preview:
    lines: list[Line] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    encoding: str = ""  # Of a text file that is not Unicode.
    encodings: dict[str, str] = field(default_factory=dict)  # Those it could be in, with a sample.
    statuses: dict[str, str] = field(default_factory=dict)  # Those that mean what somebody said.
    endings: list[Line] = field(default_factory=list)  # Open orders that `close_orders` would end.
    needs_line: bool = False  # An order number is on rows that differ.
    unknown: list[Unknown] = field(default_factory=list)
    left_out: list[Fault] = field(default_factory=list)  # The faults that `skip_faulty` passes.
    faulty_rows: "Callable[[], Table] | None" = field(default=None, compare=False)
    consequences: Consequences = field(default_factory=Consequences, compare=False)
    fingerprint: str = ""  # Of all that would be stored, and of what it would replace.

    @property
    def is_ready(self) -> bool:
        return not self.faults and not self.questions

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(line.verdict for line in self.lines)
        return {verdict.value: found[verdict] for verdict in Verdict}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def seal(self, facts: Iterable[object]) -> None:
        self.fingerprint = hashlib.sha256(ascii(list(facts)).encode()).hexdigest()

    def confirm(self, fingerprint: str | None) -> None:
        """Raise unless this may be stored. `fingerprint` is that of the preview that was seen."""
        if fingerprint is not None and fingerprint != self.fingerprint:
            raise ChangedSincePreview
        if not self.is_ready:
            raise Refused(self)


class Unreadable(Exception):
    """A file that cannot be read at all."""


class Refused(Exception):
    """An import that stored nothing, because its file has faults or open questions."""

    def __init__(self, preview: Preview) -> None:
        super().__init__(preview.faults, preview.questions)
        self.preview = preview


class ChangedSincePreview(Conflict):
    def __init__(self) -> None:
        super().__init__(
            _("Things have changed since the preview, so nothing was imported. Check it again.")
        )


def quoted(texts: Iterable[str]) -> str:
    return ", ".join(f"“{excerpt(text)}”" for text in texts)


def excerpt(text: str) -> str:
    """Return the start of a text, without characters that are unsafe on a terminal."""
    visible = "".join(letter if letter.isprintable() else " " for letter in text[:200])
    return Truncator(visible).chars(80)
