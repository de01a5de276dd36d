"""The sizes of a problem's times and costs, from which the search takes its temperatures."""

from typing import NamedTuple

import numpy as np

from scheduling.kernels.layout import Shop
from scheduling.packing import mean_operation_times

# An hour of makespan is shared by all operations, so each can only be allowed a little of it.
MAKESPAN_SHARE = 0.04


class Cooling(NamedTuple):
    """A temperature that falls geometrically."""

    hot: float
    cold: float

    def at(self, fraction: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** fraction)

    def epochs(self, count: int) -> list["Cooling"]:
        return [
            Cooling(self.at(epoch / count), self.at((epoch + 1) / count)) for epoch in range(count)
        ]


def typical_duration(shop: Shop) -> float:
    return max(float(mean_operation_times(shop).mean()), 1e-9)


def typical_cost(shop: Shop) -> float:
    """About what it costs when one job slips by one operation."""
    rates = np.maximum(shop.jobs["tardiness_rate"], shop.jobs["earliness_rate"])
    # The median, so that one order of overriding weight does not keep all the others too loose.
    rate = float(np.median(rates[rates > 0])) if rates.any() else 0.0
    return max((rate + MAKESPAN_SHARE * shop.makespan_rate) * typical_duration(shop), 1e-100)


def starting_temperature(shop: Shop, penalty: float) -> float:
    """A temperature that loosens a schedule of this penalty without wasting time on chaos."""
    unit = typical_cost(shop)
    return min(max(1.5 * penalty / len(shop.jobs), 0.1 * unit), 2 * unit)
