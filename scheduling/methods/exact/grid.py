"""Grids of decimals for times and rates, as CP-SAT counts in whole numbers."""

from typing import NamedTuple

import numpy as np

from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import Floats, Shop

MOST_TIME_STEPS, MOST_RATE_STEPS = 1e8, 1e7


class Grid(NamedTuple):
    """Equal steps in which to count values. If `is_exact`, every value lies on a step."""

    per_unit: float
    is_exact: bool

    @classmethod
    def fitting(cls, values: Floats, largest: float, most_steps: float) -> "Grid":
        """The coarsest grid that holds the values, or the finest within `most_steps`."""
        finest = int(np.floor(np.log10(most_steps / largest))) if largest > 1e-100 else 0
        for decimals in range(min(0, finest), finest + 1):
            scaled = values * 10.0**decimals
            if np.allclose(scaled, scaled.round(), rtol=1e-12, atol=0):
                return cls(10.0**decimals, is_exact=True)
        return cls(10.0**finest, is_exact=False)

    def steps(self, value: float) -> int:
        return round(float(value) * self.per_unit)


def _given_moments(shop: Shop) -> Floats:
    closes = shop.jobs["closes"]
    return np.concatenate(
        [
            shop.machines["ready"][:, LIKELY],
            shop.jobs["release"][:, LIKELY],
            shop.operations["not_before"],
            shop.jobs["opens"],
            closes[np.isfinite(closes)],
        ]
    )


def horizon_of(shop: Shop, latest_ends: Floats) -> float:
    """A time by which some best schedule has ended."""
    longest = np.maximum.reduceat(shop.options["time"][:, LIKELY], shop.operations["first_option"])
    work = (longest + shop.setups.max() + shop.operations["wait_after"]).sum()
    after_downtime = min(shop.downtime["up"].max(initial=0) + work, latest_ends.max())
    return float(max(np.abs(_given_moments(shop)).max() + work, after_downtime))


def time_grid(shop: Shop, horizon: float) -> Grid:
    durations = shop.options["time"][:, LIKELY], shop.setups.ravel(), shop.operations["wait_after"]
    edges = np.append(shop.downtime["down"], shop.downtime["up"])
    moments = _given_moments(shop), edges[(edges > 0) & (edges < horizon)]
    return Grid.fitting(np.concatenate([*moments, *durations]), horizon, MOST_TIME_STEPS)


def rate_grid(shop: Shop) -> Grid:
    rates = np.concatenate(
        [
            shop.jobs["tardiness_rate"],
            shop.jobs["earliness_rate"],
            [shop.makespan_rate],
            shop.setup_costs.ravel(),
        ]
    )
    return Grid.fitting(rates, float(rates.max()), MOST_RATE_STEPS)
