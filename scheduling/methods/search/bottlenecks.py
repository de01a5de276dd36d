"""Which machines limit the plant, and which operations cannot avoid them."""

import numpy as np

from scheduling.kernels.corners import HIGH
from scheduling.kernels.layout import INDEX, NONE, Flags, Floats, Indices, Shop
from scheduling.methods.search.building import sharing_batches

SHARPNESS = 12  # a machine at 80% of the bottleneck's workload is worth a tenth as much
EFFORT = 5_000_000  # options looked at over all rounds, which is a tenth of a second
FEWEST_ROUNDS, MOST_ROUNDS = 50, 300
SETUP_SHARE = 0.7  # of a machine's mean setup, as a good sequence avoids the long ones
SCARCE = 0.5  # of the highest price


def shadow_prices(shop: Shop) -> Floats:
    """Return what an hour on each machine is worth, from 0 to 1 on the worst bottleneck.

    Operations choose the machines that are cheapest at the prices, and the prices follow the
    average workload (the Frank-Wolfe method). That nears the assignment that balances them.
    """
    machines, first = shop.options["machine"], shop.operations["first_option"]
    counts, work = shop.operations["option_count"], _work(shop)
    prices, workload = np.ones(len(shop.machines)), np.zeros(len(shop.machines))
    rounds, history = min(max(EFFORT // len(work), FEWEST_ROUNDS), MOST_ROUNDS), []
    for done in range(rounds):
        costs = work * prices[machines]
        cheapest = costs == np.repeat(np.minimum.reduceat(costs, first), counts)
        chosen = cheapest / np.repeat(np.add.reduceat(cheapest, first, dtype=float), counts)
        workload += (np.bincount(machines, work * chosen, len(prices)) - workload) * 2 / (done + 2)
        prices = np.exp(SHARPNESS * (workload / max(workload.max(), 1e-9) - 1))
        history.append(prices)
    prices = np.exp(np.log(history[rounds // 2 :]).mean(axis=0))  # single rounds overshoot
    return np.asarray(prices / prices.max())


def costly_operations(shop: Shop) -> Flags:
    """Mark the operations that may share a load, or have a tie, a target or a cost anywhere."""
    machines = shop.machines[shop.options["machine"]]
    has_cost = (
        (shop.options["cost"] > 0)
        | (shop.setup_costs.max(axis=(1, 2))[machines["cost_matrix"]] > 0)
        | (shop.underfill_rate * machines["minimum"] > 0)
    )
    is_linked = (sharing_batches(shop) != NONE) | (shop.operations["tie"] != NONE)
    has_target = shop.operations["target_rate"] > 0
    return np.asarray(is_linked | has_target | confined_to(shop, has_cost))


def scarce_machines(shop: Shop, prices: Floats) -> tuple[Flags, Flags]:
    """Mark all the scarce machines, and those of them that can stand in for the worst."""
    machines, counts = shop.options["machine"], shop.operations["option_count"]
    is_scarce = prices >= SCARCE
    may_use_worst = ~confined_to(shop, machines != prices.argmax())
    stand_ins = machines[np.repeat(may_use_worst, counts)]
    return is_scarce, is_scarce & np.isin(np.arange(len(prices)), stand_ins)


def confined_to(shop: Shop, options: Flags) -> Flags:
    """Mark the operations that have no options but the marked ones."""
    return np.logical_and.reduceat(options, shop.operations["first_option"])


def cheapest_options(shop: Shop, prices: Floats) -> Indices:
    """Find each operation's option that costs least at these prices."""
    owners = np.repeat(np.arange(len(shop.operations)), shop.operations["option_count"])
    ranking = np.lexsort((_work(shop) * prices[shop.options["machine"]], owners))
    return np.asarray(ranking[shop.operations["first_option"]], INDEX)


def uptime_shares(shop: Shop) -> Floats:
    """Return the share of the time until the last due date in which each machine works."""
    horizon = float(shop.jobs["closes"][np.isfinite(shop.jobs["closes"])].max(initial=0))
    down, up = (shop.downtime[edge].clip(0, horizon) for edge in ("down", "up"))
    lost = np.append(0, np.cumsum(up - down))
    by_machine = lost[shop.machines["end_downtime"]] - lost[shop.machines["first_downtime"]]
    return np.asarray(np.maximum(0.01, 1 - by_machine / max(horizon, 1e-9)))


def _work(shop: Shop) -> Floats:
    """Estimate the hours by the clock that each option takes of its machine."""
    machines, counts = shop.options["machine"], shop.operations["option_count"]
    hours = shop.options["time"][:, HIGH] + SETUP_SHARE * _mean_setups(shop)[machines]
    sizes = np.repeat(shop.operations["size"], counts)
    shares = np.repeat(sharing_batches(shop) != NONE, counts)
    capacities = np.maximum(shop.machines["capacity"][machines], np.maximum(sizes, 1e-9))
    return np.asarray(
        hours * np.where(shares, sizes / capacities, 1) / uptime_shares(shop)[machines]
    )


def _mean_setups(shop: Shop) -> Floats:
    """Average, by machine, the setups that take any time."""
    setups = shop.setups[..., HIGH]
    means = setups.sum(axis=(1, 2)) / np.maximum(1, np.count_nonzero(setups, axis=(1, 2)))
    return np.asarray(means[shop.machines["matrix"]])
