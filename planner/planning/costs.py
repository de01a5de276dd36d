"""The plant's costs, which planners give in hours late, as the engine's."""

import math
from collections.abc import Iterable

from planner.models import Machine
from planner.planning.catalog import Catalog
from planner.planning.changeovers import Entry
from scheduling import Weights

FORBIDDEN_HOURS_LATE = 1000  # Of the most important order: dearer than any delay, but finite.
HOURS_TO_A_BROKEN_WAIT = 5


class Costs:
    def __init__(self, catalog: Catalog, importances: Iterable[float]) -> None:
        plant = catalog.plant
        hour = plant.tardiness_weight or 1.0
        self._plant = plant
        self._load = hour * plant.load_cost / 100
        self.changeover_hour = hour * plant.changeover_cost
        self.broken_rule = hour * plant.broken_rule_cost
        self.forbidden = (
            max(hour, self.changeover_hour) * FORBIDDEN_HOURS_LATE * max([1.0, *importances])
        )

    def of_loads(self, machine: Machine, kg: float) -> float:
        """A machine costs the same whether it is full or not."""
        limit = machine.max_load_kg
        return self._load * limit * max(1, math.ceil(kg / limit - 1e-9)) if limit else 0.0

    def of_changeover(self, entry: Entry) -> float:
        return self.forbidden if entry.forbidden else self.changeover_hour * entry.hours.likely

    def weights(self, *, underfill: bool, overwait: bool, scatter: bool) -> Weights:
        """Price only the rules in play, so that a plant with none gets a problem of format 1."""
        return Weights(
            self._plant.tardiness_weight,
            self._plant.earliness_weight,
            underfill=underfill * self.broken_rule,
            overwait=overwait * self.broken_rule / HOURS_TO_A_BROKEN_WAIT,
            scatter=scatter * self.broken_rule,
        )
