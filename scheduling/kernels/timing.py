"""The timing rule: when work starts and ends on a machine (the paper's Equations 19 to 22).

The evaluator, the rules, insertion, the search and the simulation all time their work here.
"""

from math import inf
from typing import NamedTuple

from scheduling.kernels.calendar import TOLERANCE, finish_corners, first_working_moment
from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import HIGH, LIKELY, LOW, Corners, crisp, larger, later, plus, read
from scheduling.kernels.layout import Record, Shop


class Work(NamedTuple):
    """What a machine does in one go."""

    setup: Corners
    processing: Corners


class Changeover(NamedTuple):
    """What comes before a load, with any cleaning in it, and the machine's soil after the load."""

    setup: Corners
    cost: float
    soil: float
    is_cleaning: bool


class LoadTerms(NamedTuple):
    """A load seen as one operation: the sum of its members' sizes, and the largest of the rest."""

    end_place: int  # in an order of operations, where the next load begins
    size: float
    hold: float  # includes `not_before`
    processing: Corners
    cost: float
    soil: float
    repeat_chance: float


@inline
def empty_load(place: int) -> LoadTerms:
    return LoadTerms(place, 0.0, 0.0, crisp(0.0), 0.0, 0.0, 0.0)


@inline
def with_member(load: LoadTerms, operation: Record, option: Record, hold: float) -> LoadTerms:
    """Return the load with one more operation in it."""
    return LoadTerms(
        load.end_place + 1,
        load.size + operation.size,
        max(load.hold, hold, operation.not_before),
        later(load.processing, read(option.time)),
        larger(load.cost, option.cost),
        larger(load.soil, operation.soil),
        larger(load.repeat_chance, operation.repeat_chance),
    )


@inline
def start_and_end(
    shop: Shop, machine: Record, machine_ready: Corners, job_ready: Corners, hold: float, work: Work
) -> tuple[Corners, Corners]:
    """Time work that waits for its machine, its job and a hold, which includes `not_before`."""
    if machine.sets_up_ahead:
        machine_ready = finish_corners(shop.downtime, machine, machine_ready, work.setup)
    start = later(later(job_ready, machine_ready), crisp(hold))
    return start, finish_corners(shop.downtime, machine, start, after_start(machine, work))


@inline
def after_start(machine: Record, work: Work) -> Corners:
    """Return the hours of work that lie between the start and the end."""
    return work.processing if machine.sets_up_ahead else total(work)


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


@inline
def changeover(
    shop: Shop, machine: Record, previous: int, following: int, soil: float, added_soil: float
) -> Changeover:
    """Set a machine up between two families, and clean it if the load would soil it too much."""
    setup = setup_time(shop, machine, previous, following)
    cost = shop.setup_costs[machine.cost_matrix, previous, following]
    if removes_soil(setup[LIKELY], machine.cleaning_time[LIKELY]):
        return Changeover(setup, cost, added_soil, False)
    if needs_cleaning(soil, added_soil, machine.soil_limit):
        setup = later(setup, read(machine.cleaning_time))
        return Changeover(setup, cost + machine.cleaning_cost, added_soil, True)
    return Changeover(setup, cost, soil + added_soil, False)


@inline
def removes_soil(setup_hours: float, cleaning_hours: float) -> bool:
    """Whether a setup leaves the machine clean, judged on likely times."""
    return setup_hours >= cleaning_hours


@inline
def needs_cleaning(soil: float, added_soil: float, limit: float) -> bool:
    """Whether a machine that holds `soil` must be cleaned before a load that adds more."""
    return soil > 0 and soil + added_soil > limit + TOLERANCE


@inline
def fits(machine: Record, size: float) -> bool:
    """Whether a shared load may be this large. A load of one may have any size."""
    capacity: float = machine.capacity
    return size <= capacity + TOLERANCE


@inline
def is_underfilled(machine: Record, size: float) -> bool:
    minimum: float = machine.minimum
    return size < minimum - TOLERANCE


@inline
def overwait(ready: float, end: float, processing: float, limit: float) -> float:
    """The hours past `limit` that a job waits for a load, from likely times."""
    return max(0.0, end - processing - ready - limit)


@inline
def past_target(shop: Shop, machine: Record, operation: Record, start: float, work: float) -> float:
    """The hours after an operation's target at which its load is taken up, from likely times."""
    target: float = operation.target_start
    if target == inf:
        return 0.0
    hours = first_working_moment(shop.downtime, machine, start, work) - target
    return max(0.0, hours - TOLERANCE)
