"""Random numbers (SplitMix64) whose state is an array, so a seed means the same in any thread."""

import numpy as np
from numpy.typing import NDArray

from scheduling.kernels.compiler import inline

Dice = NDArray[np.uint64]


def new_dice(seed: int, stream: int = 0) -> Dice:
    """Dice for any integer seed. Streams of one seed are independent."""
    return np.random.SeedSequence([seed % 2**64, stream]).generate_state(1, np.uint64).view("u8")


@inline
def uniform(dice: Dice) -> float:
    """A number from 0 up to, but never, 1."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@inline
def chance(dice: Dice, probability: float) -> bool:
    return uniform(dice) < probability
