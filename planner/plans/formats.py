"""The JSON that runs store, and how a document of an earlier release is brought up to date.

A field may be added with a default, but never renamed or removed. Where the default would be wrong
for documents that exist already, raise `FORMAT` and add a step to `upgrade`.
"""

from typing import Any, TypeVar

import msgspec
from django.utils.translation import gettext as _

from planner.errors import Conflict

FORMAT = 2
Stored = TypeVar("Stored", bound=msgspec.Struct)
Document = dict[str, Any]


class _Header(msgspec.Struct):
    format: int


def decode(text: str, kind: type[Stored]) -> Stored:
    """Read a stored plan or a snapshot's metadata, whichever release wrote it."""
    if msgspec.json.decode(text, type=_Header).format == FORMAT:
        return msgspec.json.decode(text, type=kind)
    return msgspec.convert(upgrade(msgspec.json.decode(text)), kind)


def upgrade(document: Document) -> Document:
    """Return the document in today's format. The stored text stays as it is."""
    if document["format"] > FORMAT:
        raise Conflict(_("This plan was stored by a later release of Tenter. Upgrade to read it."))
    if document["format"] < 2:
        steps = document.get("steps") or document.get("settled", [])
        _add_waits(steps, document["orders"])
        _add_quantities(steps, document.get("pending", {}), document["orders"])
    return document | {"format": FORMAT}


def _add_waits(steps: list[Document], orders: dict[str, Document]) -> None:
    """Add what each step waited for, which format 1 lacks, from the ends of those before it."""
    lots_ready = {reference: order["release"] for reference, order in orders.items()}
    machines_free: dict[str, float] = {}
    for step in sorted(steps, key=lambda step: (step["state"] == "planned", step["end"][1])):
        order, machine, end = step["order"], step["machine"], step["end"][1]
        if step["state"] == "planned":
            step["lot_ready"] = max(0.0, lots_ready[order])
            step["machine_free"] = max(0.0, machines_free.get(machine, 0.0))
        lots_ready[order], machines_free[machine] = end + step.get("rest", 0.0), end


def _add_quantities(
    steps: list[Document], pending: dict[str, list[Document]], orders: dict[str, Document]
) -> None:
    """Give each step its order's quantity, as in format 1 every order was one lot."""
    for step in steps:
        step["quantity"] = orders[step["order"]]["quantity"]
    for order, facts in pending.items():
        for step in facts:
            step["quantity"] = orders[order]["quantity"]
