"""Fuzzy arithmetic on a triangle's corners, each on its own (Equations 20 to 22)."""

from scheduling.kernels.compiler import inline
from scheduling.kernels.layout import Floats

Corners = tuple[float, float, float]

LOW, LIKELY, HIGH = 0, 1, 2


@inline
def read(cells: Floats) -> Corners:
    return cells[LOW], cells[LIKELY], cells[HIGH]


@inline
def write(cells: Floats, time: Corners) -> None:
    cells[LOW], cells[LIKELY], cells[HIGH] = time


@inline
def crisp(hours: float) -> Corners:
    return hours, hours, hours


@inline
def plus(a: Corners, b: Corners) -> Corners:
    return a[LOW] + b[LOW], a[LIKELY] + b[LIKELY], a[HIGH] + b[HIGH]


@inline
def minus(a: Corners, b: Corners) -> Corners:
    return a[LOW] - b[LOW], a[LIKELY] - b[LIKELY], a[HIGH] - b[HIGH]


@inline
def larger(a: float, b: float) -> float:
    """Return the larger number. It is quicker than `max`, which has to mind NaN."""
    return a if a > b else b


@inline
def smaller(a: float, b: float) -> float:
    return a if a < b else b


@inline
def later(a: Corners, b: Corners) -> Corners:
    return larger(a[LOW], b[LOW]), larger(a[LIKELY], b[LIKELY]), larger(a[HIGH], b[HIGH])


@inline
def earlier(a: Corners, b: Corners) -> Corners:
    return smaller(a[LOW], b[LOW]), smaller(a[LIKELY], b[LIKELY]), smaller(a[HIGH], b[HIGH])


@inline
def dot(a: Corners, b: Corners) -> float:
    return a[LOW] * b[LOW] + a[LIKELY] * b[LIKELY] + a[HIGH] * b[HIGH]


@inline
def summed(time: Corners) -> float:
    return time[LOW] + time[LIKELY] + time[HIGH]


@inline
def mean(time: Corners) -> float:
    return summed(time) / 3
