"""How plans, pins and reports name a lot and a step."""

from typing import NamedTuple, Self

SEPARATOR = "//"  # No order number can hold this.


class LotKey(NamedTuple):
    order: str
    lot: int = 1

    @classmethod
    def of_job(cls, job_id: str) -> Self:
        order, separator, lot = job_id.rpartition(SEPARATOR)
        return cls(order, int(lot)) if separator else cls(job_id)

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
