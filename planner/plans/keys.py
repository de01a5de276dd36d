"""How plans, pins and reports name a step."""

from typing import NamedTuple


class StepKey(NamedTuple):
    """One step of one lot. A step that is repeated keeps its key."""

    order: str
    number: int
    lot: int = 1
