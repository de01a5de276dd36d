"""Times, downtime and rates on grids of decimals, as CP-SAT counts in whole numbers."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import Flags, Floats, Records, Shop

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


class Calendar(NamedTuple):
    """A machine's downtime within the horizon, in steps of the grid."""

    stops: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, shop: Shop, machine: int, hours: Grid, horizon: float) -> Self:
        # Edges outside the horizon are brought near it, but to where no work can reach them.
        least, most = -1 / hours.per_unit, 2 * horizon + 1
        return cls(
            tuple(
                (hours.steps(max(down, least)), hours.steps(min(up, most)))
                for down, up in _downtime(shop, machine).tolist()
                if up > 0 and down < most
            )
        )

    def stretches(self, latest: int, horizon: int) -> list[tuple[int, int, int]]:
        """When each stretch of working time up to `latest` opens and closes, and what was lost."""
        found, opens, lost = [], 0, 0
        for down, up in self.stops:
            found.append((opens, down, lost))
            if opens > latest:
                return found
            opens, lost = up, lost + up - down
        return [*found, (opens, horizon, lost)]


def latest_ends(shop: Shop, penalty: float) -> Floats:
    """By job, a time by which it ends in any schedule that costs no more than `penalty`."""
    rates, latest = shop.jobs["tardiness_rate"], np.full(len(shop.jobs), np.inf)
    latest[rates > 0] = shop.jobs["closes"][rates > 0] + penalty / rates[rates > 0]
    return latest.clip(max=penalty / shop.makespan_rate) if shop.makespan_rate else latest


def ends_a_pause(shop: Shop, options: NDArray[np.intp], moments: Floats) -> Flags:
    """By option, whether its machine resumes paused work at the given moment."""
    return np.array(
        [
            shop.machines["pauses"][machine]
            and np.isclose(_downtime(shop, machine)["up"], moment, rtol=1e-12).any()
            for machine, moment in zip(shop.options["machine"][options], moments, strict=True)
        ],
        np.bool_,
    )


def _downtime(shop: Shop, machine: int) -> Records:
    record = shop.machines[machine]
    return shop.downtime[record["first_downtime"] : record["end_downtime"]]
