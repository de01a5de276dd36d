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
def later(a: Corners, b: Corners) -> Corners:
    return max(a[LOW], b[LOW]), max(a[LIKELY], b[LIKELY]), max(a[HIGH], b[HIGH])


@inline
def earlier(a: Corners, b: Corners) -> Corners:
    return min(a[LOW], b[LOW]), min(a[LIKELY], b[LIKELY]), min(a[HIGH], b[HIGH])


@inline
def dot(a: Corners, b: Corners) -> float:
    return a[LOW] * b[LOW] + a[LIKELY] * b[LIKELY] + a[HIGH] * b[HIGH]


@inline
def mean(time: Corners) -> float:
    return (time[LOW] + time[LIKELY] + time[HIGH]) / 3
