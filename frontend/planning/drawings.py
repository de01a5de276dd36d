"""Geometry for the small charts that pages draw as SVG, in a box of 100 by 100 with y downwards.

Numbers leave as text, because a template would print them with the reader's decimal mark.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from scheduling import Triangle

Point = tuple[float, float]
PEAK = 12
PADDING = 4
DUE_LINE = 56  # The same in every row, so that the eye can run down it.


class Completion(NamedTuple):
    """An order's completion triangle against its due window, on a scale that holds both."""

    opens: str
    closes: str
    window_width: str
    triangle: str
    late_part: str


class Curve(NamedTuple):
    line: str
    area: str
    highest: float
    lowest: float
    seconds: float


def completion_drawing(completion: Triangle, window: tuple[float, float]) -> Completion:
    due = window[1]
    before, after = due - min(completion.low, window[0]), completion.high - due
    hours_a_unit = max(before / (DUE_LINE - PADDING), after / (100 - DUE_LINE - PADDING)) or 1
    low, likely, high, opens, closes = (
        DUE_LINE + (hours - due) / hours_a_unit for hours in (*completion, *window)
    )
    corners = [(low, 100.0), (likely, PEAK), (high, 100.0)]
    return Completion(
        opens=f"{opens:.2f}",
        closes=f"{closes:.2f}",
        window_width=f"{closes - opens:.2f}",
        triangle=_points(corners),
        late_part=_points(_right_of(closes, corners)),
    )


def penalty_curve(points: Sequence[Point]) -> Curve | None:
    """Draw the best penalty over time, as a staircase down towards zero."""
    if not points:
        return None
    highest, (seconds, lowest) = points[0][1], points[-1]
    placed = [
        (100 * time / (seconds or 1), 100 - (100 - PADDING) * penalty / (highest or 1))
        for time, penalty in points
    ]
    stairs = [
        corner
        for (x, y), (next_x, _) in pairwise([*placed, (100.0, 0.0)])
        for corner in ((x, y), (next_x, y))
    ]
    area = [(stairs[0][0], 100.0), *stairs, (100.0, 100.0)]
    return Curve(_points(stairs), _points(area), highest, lowest, seconds)


def _right_of(limit: float, corners: Sequence[Point]) -> list[Point]:
    beyond = [corner for corner in corners if corner[0] > limit]
    for (x, y), (next_x, next_y) in pairwise(corners):
        if x <= limit < next_x:
            cut = y + (next_y - y) * (limit - x) / (next_x - x)
            return [(limit, 100.0), (limit, cut), *beyond]
    return beyond


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
