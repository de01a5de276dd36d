"""Triangles whose penalty is close to a simulation's expected cost.

The penalty has all times run slow at once. In a simulation they mostly cancel out along a chain
of operations, and repeats add to them. So each triangle gets the mean that its time really has,
and only the spread that survives in a chain.
"""

import numpy as np

from scheduling.kernels.corners import HIGH, LIKELY, LOW
from scheduling.kernels.layout import Floats, Shop


def calibrated(shop: Shop, chain: float) -> Shop:
    """Copy a shop with new low and high times. Likely times stay, and with them running costs.

    `chain` is how many times are taken to add up to a completion.
    """
    options, machines, jobs = shop.options.copy(), shop.machines.copy(), shop.jobs.copy()
    repeat_chances = np.repeat(shop.operations["repeat_chance"], shop.operations["option_count"])

    def reshaped(times: Floats, repeat_chance: Floats | float = 0.0) -> Floats:
        mean, variance = times.mean(axis=-1), times.var(axis=-1) / 4
        surviving = variance * (shop.correlation + (1 - shop.correlation) / chain)
        surviving += repeat_chance * (1 - repeat_chance) * mean**2 / chain
        return _triangles(times[..., LIKELY], mean * (1 + repeat_chance), surviving)

    times = reshaped(shop.options["time"], repeat_chances).clip(min=0)
    # A repeat may wait for the next shift, but a longer time in its place might fit in none.
    longest = np.maximum(shop.options["time"][:, HIGH], _shifts(shop)[options["machine"]] / 2)
    times[:, HIGH] = np.minimum(times[:, HIGH], longest)
    options["time"] = times
    machines["ready"], jobs["release"] = reshaped(machines["ready"]), reshaped(jobs["release"])
    machines["cleaning_time"] = reshaped(machines["cleaning_time"]).clip(min=0)
    setups = reshaped(shop.setups).clip(min=0)
    return shop._replace(options=options, machines=machines, jobs=jobs, setups=setups)


def _triangles(likely: Floats, mean: Floats, variance: Floats) -> Floats:
    """The triangles of that mode, mean and variance, or of the least variance that is possible."""
    skew = 3 * (mean - likely)
    width = np.sqrt(np.maximum((72 * variance - skew**2) / 3, skew**2))
    corners = np.empty((*likely.shape, 3))
    corners[..., LOW], corners[..., HIGH] = likely + (skew - width) / 2, likely + (skew + width) / 2
    corners[..., LIKELY] = likely
    return corners


def _shifts(shop: Shop) -> Floats:
    """By machine, the usual time between downtimes if work must fit in it, and else infinity."""
    shifts = np.full(len(shop.machines), np.inf)
    for number, machine in enumerate(shop.machines):
        stops = shop.downtime[machine["first_downtime"] : machine["end_downtime"]]
        if len(stops) > 1 and not machine["pauses"]:
            shifts[number] = np.median(stops["down"][1:] - stops["up"][:-1])
    return shifts
