"""How plans, pins and reports name a lot and a step."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext as _

SEPARATOR = "//"  # No order number can hold this.


class LotKey(NamedTuple):
    order: str
    lot: int = 1

    @staticmethod
    def of_job(job_id: str) -> "LotKey":
        order, separator, lot = job_id.rpartition(SEPARATOR)
        return LotKey(order, int(lot)) if separator else LotKey(job_id)

    @property
    def job_id(self) -> str:
        """What the engine calls the lot. An order's first lot goes by the order's number."""
        return self.order if self.lot == 1 else f"{self.order}{SEPARATOR}{self.lot}"

    def step(self, number: int) -> "StepKey":
        return StepKey(self.order, number, self.lot)


class StepKey(NamedTuple):
    """One step of one lot. A step that is repeated keeps its key."""

    order: str
    number: int
    lot: int = 1

    @property
    def lot_key(self) -> LotKey:
        return LotKey(self.order, self.lot)


class Placement(NamedTuple):
    """What a planner has fixed for a step."""

    machine: str | None = None
    hold_until: datetime | None = None
    pinned: bool = True  # If not, the machine is only where the step happens to be planned.
    load: str = ""  # Steps with the same name here are pinned into one load.


Placements = Mapping[StepKey, Placement]


def lot_name(order: object, lot: int | None, has_siblings: bool) -> str:
    """Name a lot. An order's only lot goes by the order's number."""
    if not has_siblings:
        return str(order)
    return _("%(order)s, lot %(lot)s") % {"order": order, "lot": lot}
