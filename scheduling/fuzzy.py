"""Triangular times, and how one sits against a due window."""

from typing import NamedTuple, Self

from scheduling.kernels.penalty import beyond, short_of


class Triangle(NamedTuple):
    """An uncertain number of hours."""

    low: float
    likely: float
    high: float

    @classmethod
    def crisp(cls, hours: float) -> Self:
        return cls(hours, hours, hours)

    @property
    def mean(self) -> float:
        """The centroid, which is how the paper defuzzifies."""
        return (self.low + self.likely + self.high) / 3


ZERO = Triangle.crisp(0.0)


class Assessment(NamedTuple):
    """Expected hours early and late, and the share of the triangle's area that is late."""

    earliness: float
    tardiness: float
    late_possibility: float


def assess(completion: Triangle, window: tuple[float, float] | None) -> Assessment:
    """Measure how early and how late a completion is (the paper's Equations 23 to 29).

    Args:
        completion: The end of a job's last operation.
        window: When it opens and closes. With None, a job is neither early nor late.
    """
    if window is None:
        return Assessment(0.0, 0.0, 0.0)
    opens, closes = window
    _, earliness = short_of(completion, opens)
    late_possibility, tardiness = beyond(completion, closes)
    return Assessment(earliness, tardiness, late_possibility)
