"""The sizes of a problem's times and costs, from which the search takes its temperatures."""

from typing import NamedTuple

import numpy as np

from scheduling.kernels.layout import Floats, Shop
from scheduling.kernels.search.moves.mix import Traits
from scheduling.packing import mean_operation_times

# An hour of makespan is shared by all operations, so each can only be allowed a little of it.
# It takes more to rearrange long routes, and more again if limited waits make them rigid.
MAKESPAN_SHARE_PER_STEP = 0.01
RIGIDITY = 2.0
MOST_RAISE = 5  # the factor by which running costs may raise the typical cost

# Temperatures, in typical costs
HOT, WARM, COLD, COLDEST = 2.0, 0.35, 0.1, 0.01
SLOW_EPOCHS, FAST_EPOCHS, FAST_COOLING = 12, 2, 20


class Cooling(NamedTuple):
    """A temperature that falls geometrically."""

    hot: float
    cold: float

    def at(self, fraction: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** fraction)

    def epochs(self, count: int) -> list["Cooling"]:
        return [Cooling(self.at(n / count), self.at((n + 1) / count)) for n in range(count)]


def cooling_for(shop: Shop, penalty: float) -> list[Cooling]:
    """Plan the epochs that take a schedule apart and settle it again, given a good penalty."""
    unit = typical_cost(shop)
    return _epochs(shop, penalty, float(np.clip(penalty / 5, 0.1 * unit, HOT * unit)))


def polishing_for(shop: Shop, penalty: float) -> list[Cooling]:
    """Plan the epochs that improve a schedule's details and keep its outline."""
    unit = typical_cost(shop)
    hot = float(np.clip(1.5 * penalty / len(shop.jobs), 0.1 * unit, WARM * unit))
    return _epochs(shop, penalty, hot)


def typical_duration(shop: Shop) -> float:
    return max(float(mean_operation_times(shop).mean()), 1e-9)


def typical_cost(shop: Shop) -> float:
    """Estimate what one operation in the wrong place costs.

    It goes by medians, so that one order of overriding weight or one forbidden change does not
    keep all the rest too loose.
    """
    rate = _median(np.maximum(shop.jobs["tardiness_rate"], shop.jobs["earliness_rate"]))
    traits = Traits.of(shop)
    steps = traits.route_length * (1 + RIGIDITY * traits.rigidity)
    rate += shop.makespan_rate * MAKESPAN_SHARE_PER_STEP * np.clip(steps, 4, 25)
    by_time = float(rate) * typical_duration(shop)
    return _with_running_costs(shop, by_time) or 1e-100


def _with_running_costs(shop: Shop, by_time: float) -> float:
    """Let costs of changes and loads raise the scale, but not far: the dear ones are rules."""
    priced = [shop.underfill_rate, shop.scatter_rate, shop.overwait_rate * typical_duration(shop)]
    kinds = [shop.setup_costs, shop.options["cost"], shop.machines["cleaning_cost"]]
    least = min(filter(None, [*map(_median, kinds), *priced]), default=0.0)
    return min(max(by_time, least / 2), MOST_RAISE * by_time) if by_time else least / 2


def _median(values: Floats) -> float:
    """Take the lower median of the values above 0."""
    return float(np.quantile(values[values > 0], 0.5, method="lower")) if values.any() else 0.0


def _epochs(shop: Shop, penalty: float, hot: float) -> list[Cooling]:
    """Cool slowly while sequences freeze, then fast while holds, which are continuous, settle."""
    unit = typical_cost(shop)
    cold = float(np.clip(0.1 * penalty / len(shop.jobs), COLDEST * unit, COLD * unit))
    slow, fast = Cooling(hot, cold), Cooling(cold, cold / FAST_COOLING)
    return [*slow.epochs(SLOW_EPOCHS), *fast.epochs(FAST_EPOCHS)]
