"""What an hour of each machine is worth to the jobs that a window does not show."""

import numpy as np

from scheduling.kernels.corners import HIGH
from scheduling.kernels.layout import Floats, Shop

SHARPNESS = 12  # a machine at 80% of the bottleneck's load is worth a tenth as much
EFFORT = 12_000_000  # options looked at over all rounds, which is a quarter of a second
FEWEST_ROUNDS, MOST_ROUNDS = 50, 500
SETUP_SHARE = 0.7  # of a machine's mean setup, as a good sequence avoids the long ones
NEGLIGIBLE = 0.01


def scarcity(shop: Shop) -> Floats:
    """By machine, the hours that later jobs slip for an hour of work on it.

    Operations choose the machines that are cheapest at the prices, and the prices follow the
    average load (the Frank-Wolfe method). That nears the assignment that balances the bottleneck.
    """
    machines, first = shop.options["machine"], shop.operations["first_option"]
    counts = shop.operations["option_count"]
    work = shop.options["time"][:, HIGH] + SETUP_SHARE * _mean_setups(shop)[machines]
    horizon = float(shop.jobs["closes"][np.isfinite(shop.jobs["closes"])].max(initial=0))
    work = work / _uptime_shares(shop, horizon)[machines]

    prices, load = np.ones(len(shop.machines)), np.zeros(len(shop.machines))
    rounds, history = min(max(EFFORT // len(work), FEWEST_ROUNDS), MOST_ROUNDS), []
    for done in range(rounds):
        costs = work * prices[machines]
        cheapest = costs == np.repeat(np.minimum.reduceat(costs, first), counts)
        chosen = cheapest / np.repeat(np.add.reduceat(cheapest, first, dtype=float), counts)
        load += (np.bincount(machines, work * chosen, len(load)) - load) * 2 / (done + 2)
        prices = np.exp(SHARPNESS * (load / max(load.max(), 1e-9) - 1))
        history.append(prices)
    # Single rounds overshoot, and a price that is a tenth off sends work to the wrong machines.
    prices = np.exp(np.log(history[rounds // 2 :]).mean(axis=0))

    pressure = np.exp(SHARPNESS * (load.max() / max(load.max(), horizon, 1e-9) - 1))
    return np.asarray(prices / prices.sum() * (pressure if pressure > NEGLIGIBLE else 0))


def _mean_setups(shop: Shop) -> Floats:
    """By machine, over the setups that take any time."""
    setups = shop.setups[..., HIGH]
    means = setups.sum(axis=(1, 2)) / np.maximum(1, np.count_nonzero(setups, axis=(1, 2)))
    return np.asarray(means[shop.machines["matrix"]])


def _uptime_shares(shop: Shop, horizon: float) -> Floats:
    down, up = (shop.downtime[edge].clip(0, horizon) for edge in ("down", "up"))
    lost = np.append(0, np.cumsum(up - down))
    by_machine = lost[shop.machines["end_downtime"]] - lost[shop.machines["first_downtime"]]
    return np.asarray(np.maximum(0.01, 1 - by_machine / max(horizon, 1e-9)))
