"""Random numbers (SplitMix64) whose state is an array, so a seed means the same in any thread."""

import numpy as np
from numpy.typing import NDArray

from scheduling.kernels.compiler import inline

Rng = NDArray[np.uint64]


def new_rng(seed: int, stream: int = 0) -> Rng:
    """Make a generator from any integer seed. Streams of one seed are independent."""
    return np.random.SeedSequence([seed % 2**64, stream]).generate_state(1, np.uint64).view("u8")


@inline
def uniform(rng: Rng) -> float:
    """Draw a number from 0 up to, but never, 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: Rng, count: int) -> int:
    return int(uniform(rng) * count)


@inline
def chance(rng: Rng, probability: float) -> bool:
    return uniform(rng) < probability
