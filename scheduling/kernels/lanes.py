"""Fuzzy arithmetic. Low, likely and high are three lanes that never mix (Equations 20 to 22)."""

from scheduling.kernels.compiler import inline
from scheduling.kernels.layout import Floats

Lanes = tuple[float, float, float]

LOW, LIKELY, HIGH = 0, 1, 2


@inline
def load(cells: Floats) -> Lanes:
    return cells[LOW], cells[LIKELY], cells[HIGH]


@inline
def store(cells: Floats, time: Lanes) -> None:
    cells[LOW], cells[LIKELY], cells[HIGH] = time


@inline
def flat(hours: float) -> Lanes:
    return hours, hours, hours


@inline
def plus(a: Lanes, b: Lanes) -> Lanes:
    return a[LOW] + b[LOW], a[LIKELY] + b[LIKELY], a[HIGH] + b[HIGH]


@inline
def minus(a: Lanes, b: Lanes) -> Lanes:
    return a[LOW] - b[LOW], a[LIKELY] - b[LIKELY], a[HIGH] - b[HIGH]


@inline
def later(a: Lanes, b: Lanes) -> Lanes:
    return max(a[LOW], b[LOW]), max(a[LIKELY], b[LIKELY]), max(a[HIGH], b[HIGH])


@inline
def earlier(a: Lanes, b: Lanes) -> Lanes:
    return min(a[LOW], b[LOW]), min(a[LIKELY], b[LIKELY]), min(a[HIGH], b[HIGH])


@inline
def dot(a: Lanes, b: Lanes) -> float:
    return a[LOW] * b[LOW] + a[LIKELY] * b[LIKELY] + a[HIGH] * b[HIGH]


@inline
def mean(time: Lanes) -> float:
    return (time[LOW] + time[LIKELY] + time[HIGH]) / 3
