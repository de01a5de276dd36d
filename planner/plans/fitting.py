"""Estimates from measured times: the triangle that fits them, and how far they move together."""

import math
from collections.abc import Iterable, Sequence
from statistics import median

import numpy as np
from numpy.typing import NDArray

from scheduling import Triangle

Values = NDArray[np.float64]
PEAKS = np.linspace(0.05, 0.95, 19)  # Where between low and high the likely time may lie.
SIGMAS_A_DEVIATION = 1.4826  # Turns a median absolute deviation into a standard deviation.
OUTLIER_SIGMAS = 3.5
NEVER_AN_OUTLIER = math.log(2)


def plausible(values: Sequence[float]) -> list[bool]:
    """Tell which of some positive values are not far from all the rest, as a forgotten tap is."""
    logs = list(map(math.log, values))
    middle = median(logs)
    gaps = [abs(log - middle) for log in logs]
    limit = max(NEVER_AN_OUTLIER, OUTLIER_SIGMAS * SIGMAS_A_DEVIATION * median(gaps))
    return [gap <= limit for gap in gaps]


def fit_triangle(values: Sequence[float]) -> Triangle:
    """Return the triangle whose quantiles are nearest to the sorted values, by least squares."""
    observed = np.sort(values)
    shapes = _shapes(len(observed))
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    covariances = centred @ (observed - observed.mean())
    widths = np.maximum(0.0, covariances / (centred**2).sum(axis=1))
    best = np.argmax(widths * covariances)
    low = max(0.0, float(observed.mean() - widths[best] * shapes[best].mean()))
    width = max(0.0, float((observed.mean() - low) / shapes[best].mean()))
    return Triangle(low, low + width * float(PEAKS[best]), low + width)


def quantiles(triangle: Triangle, shares: Values) -> Values:
    low, likely, high = triangle
    rising = low + np.sqrt(shares * (high - low) * (likely - low))
    falling = high - np.sqrt((1 - shares) * (high - low) * (high - likely))
    return np.where(shares * (high - low) < likely - low, rising, falling)


def correlation_within(groups: Iterable[Sequence[float]]) -> float:
    """Return the mean product of two standard scores from one group, kept between 0 and 1."""
    products, pairs = 0.0, 0
    for scores in groups:
        products += sum(scores) ** 2 - sum(score**2 for score in scores)
        pairs += len(scores) * (len(scores) - 1)
    return min(1.0, max(0.0, products / pairs)) if pairs else 0.0


def _shapes(count: int) -> Values:
    """Return `count` evenly spaced quantiles of a triangle from 0 to 1, for each of the peaks."""
    shares = np.arange(1, count + 1) / (count + 1)
    peaks = PEAKS[:, None]
    rising, falling = np.sqrt(shares * peaks), 1 - np.sqrt((1 - shares) * (1 - peaks))
    return np.where(shares < peaks, rising, falling)
