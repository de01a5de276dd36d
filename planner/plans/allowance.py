"""What a plan's odds assume beyond the entered times, until the floor's reports say otherwise.

A lone likely time gets a usual spread. And master data tends to describe a good day, so each high
time is raised, and steps run slow together. Plans and the cautious view keep the entered times.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from planner.plans import fitting
from planner.plans.fitting import Values
from scheduling import Triangle

USUAL_SPREAD = Triangle(0.9, 1.0, 1.3)  # Little speeds a step up, but a correction adds a third.
TOO_HOPEFUL = 1.3  # Entered times may be right, or this far short: a tenth short on average.
SHARED_ERROR = 0.5  # The correlation that it adds, as one person's estimates err the same way.
WORTH_IN_REPORTS = 5  # With so many reports of a step, they and the assumptions count equally.
FEWEST_REPORTS = 3  # To fit a triangle to.
TAPPED_THROUGH = 0.25  # Of the likely time. A step this short was reported afterwards.


class Evidence(NamedTuple):
    """What reports say of one step's times, which are given as multiples of the likely one."""

    doubt: float = 1.0  # The weight that is left to the assumptions.
    low: float = 1.0
    likely: float = 1.0
    high: float = 1.0

    @classmethod
    def of(cls, ratios: Sequence[float]) -> "Evidence":
        """Sum up reported hours, each divided by the likely ones."""
        timed = [ratio for ratio in ratios if ratio > TAPPED_THROUGH]
        if len(timed) < FEWEST_REPORTS:
            return cls()
        kept = np.compress(fitting.plausible(timed), timed).tolist()
        doubt = WORTH_IN_REPORTS / (WORTH_IN_REPORTS + len(kept))
        return cls(*(round(each, 3) for each in (doubt, *fitting.fit_triangle(kept))))


NO_EVIDENCE = Evidence()


def allowed_for(
    setups: Values, times: Values, evidence: Sequence[Evidence]
) -> tuple[Values, Values]:
    """Return the changeover and processing triangles to draw from, with a row for each step.

    Reports replace the assumptions, but make no step faster than it was entered.
    """
    doubt, reported = np.hsplit(np.reshape(evidence, (-1, 4)), [1])
    usual = _with_spread(times)
    assumed = usual * (1.0, 1.0, TOO_HOPEFUL)
    learned = np.maximum(np.minimum(times, usual), reported * times[:, 1:2])
    return (
        doubt * _with_spread(setups) + (1 - doubt) * setups,
        doubt * assumed + (1 - doubt) * learned,
    )


def correlation_with(entered: float, evidence: Sequence[Evidence]) -> float:
    """Return how far steps run slow together, with the error that their times may share."""
    doubt = fmean(each.doubt for each in evidence) if evidence else 0.0
    return entered + (1 - entered) * SHARED_ERROR * doubt


def on_a_slow_day(hours: Triangle) -> float:
    """Return hours that a step keeps to more than 9 times in 10, with its whole allowance."""
    return max(1.5 * hours.likely, 1.2 * hours.high)


def _with_spread(times: Values) -> Values:
    return np.where(times[:, :1] == times[:, 2:], times * USUAL_SPREAD, times)
