"""Machines' downtime, as the model needs it."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from scheduling.kernels.layout import Flags, Floats, Records, Shop
from scheduling.methods.exact.grid import Grid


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
