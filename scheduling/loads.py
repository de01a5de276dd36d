"""A schedule's loads."""

from functools import cached_property

import numpy as np
from msgspec import Struct

from scheduling.kernels.layout import INDEX, NONE, Decisions, Floats, Shop

Key = tuple[str, int]
"""A job's id, and the index of one of its operations."""


class Load(Struct, frozen=True, gc=False):
    """What a machine runs in one go: one operation, or several that share it."""

    machine: str
    operations: tuple[Key, ...]
    size: float
    cost: float
    changeover_cost: float  # with that of any cleaning
    cleaned: bool  # the machine's soil called for a cleaning before it
    setup_span: tuple[float, float]  # on likely times


class Loads:
    """A schedule's loads as arrays: machine after machine, each in its sequence."""

    def __init__(self, shop: Shop, decisions: Decisions) -> None:
        machines = shop.options["machine"][decisions.option]
        self.queued = decisions.order[np.argsort(machines[decisions.order], kind="stable")]
        begins_load = ~decisions.joins[self.queued]
        self._places = np.flatnonzero(begins_load)
        self.firsts = self.queued[self._places]
        self.machines = machines[self.firsts]
        self.by_operation = np.empty(len(self.queued), INDEX)
        self.by_operation[self.queued] = np.cumsum(begins_load) - 1
        follows = np.diff(self.machines, prepend=NONE) == 0
        # The operation that the machine ran last before each load, if any.
        self.previous = np.where(follows, self.queued[self._places - 1], NONE)
        self.sizes = np.add.reduceat(shop.operations["size"][self.queued], self._places)
        records, families = shop.machines[self.machines], shop.operations["family"]
        before = np.where(follows, families[self.previous], records["initial_family"])
        self.matrix_costs = shop.setup_costs[records["cost_matrix"], before, families[self.firsts]]

    def largest(self, by_operation: Floats) -> Floats:
        """Return, by load, the largest value among its operations."""
        return np.asarray(np.maximum.reduceat(by_operation[self.queued], self._places))

    def operations_of(self, load: int) -> list[int]:
        queued, places = self._as_lists
        return queued[places[load] : places[load + 1]]

    @cached_property
    def _as_lists(self) -> tuple[list[int], list[int]]:
        return self.queued.tolist(), [*self._places.tolist(), len(self.queued)]
