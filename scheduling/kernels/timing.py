"""The timing rule: when work starts and ends on a machine (the paper's Equations 19 to 22).

The evaluator, the rules, insertion and the search all time their work here.
"""

from typing import NamedTuple

from scheduling.kernels.calendar import finish_corners
from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import HIGH, LIKELY, LOW, Corners, crisp, later, plus
from scheduling.kernels.layout import Record, Shop


class Work(NamedTuple):
    """What a machine does in one go."""

    setup: Corners
    processing: Corners


@inline
def start_and_end(
    shop: Shop, machine: Record, machine_ready: Corners, job_ready: Corners, hold: float, work: Work
) -> tuple[Corners, Corners]:
    """Time work that waits for its machine, its job and a hold, which includes `not_before`."""
    start = later(later(job_ready, machine_ready), crisp(hold))
    return start, finish_corners(shop.downtime, machine, start, total(work))


@inline
def total(work: Work) -> Corners:
    return plus(work.setup, work.processing)


@inline
def setup_time(shop: Shop, machine: Record, previous: int, following: int) -> Corners:
    """Look up the setup on a machine between two families."""
    setups, matrix = shop.setups, machine.matrix
    return (
        setups[matrix, previous, following, LOW],
        setups[matrix, previous, following, LIKELY],
        setups[matrix, previous, following, HIGH],
    )
