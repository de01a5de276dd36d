"""Problems and schedules as arrays. Operations are numbered job by job, in route order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
Record = Any

NONE = -1
INDEX = np.int32
HOURS = np.float64
TRIANGLE = (np.float64, 3)


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


JOB = record(
    first=INDEX,
    last=INDEX,
    release=TRIANGLE,
    opens=HOURS,
    closes=HOURS,
    tardiness_rate=np.float64,  # cost per hour with the job's weight in it; 0 with no window
    earliness_rate=np.float64,
)
OPERATION = record(
    job=INDEX,
    family=INDEX,
    first_option=INDEX,
    option_count=INDEX,
    not_before=HOURS,  # includes `target_start`
    wait_after=HOURS,
    batch=INDEX,  # one number for each pair of batch and family; NONE runs alone
    tie=INDEX,  # from 0, or NONE
    size=np.float64,
    soil=np.float64,
    max_wait_before=HOURS,  # the previous operation's `max_wait`, or the job's; else infinite
    repeat_chance=np.float64,
    target_start=HOURS,  # infinite with no target
    target_rate=np.float64,  # 0 with no target
)
OPTION = record(machine=INDEX, time=TRIANGLE, cost=np.float64)
MACHINE = record(
    ready=TRIANGLE,
    matrix=INDEX,
    initial_family=INDEX,
    first_downtime=INDEX,
    end_downtime=INDEX,
    cost_matrix=INDEX,
    pauses=np.bool_,
    sets_up_ahead=np.bool_,
    capacity=np.float64,  # negative if nothing shares
    minimum=np.float64,
    soil_limit=np.float64,  # infinite with no cleaning
    initial_soil=np.float64,
    cleaning_time=TRIANGLE,
    cleaning_cost=np.float64,
)
DOWNTIME = record(down=HOURS, up=HOURS)


class Shop(NamedTuple):
    """A problem, which kernels only read."""

    jobs: Records
    operations: Records
    options: Records
    machines: Records
    downtime: Records  # machine by machine, in order and without overlaps
    setups: Floats  # by matrix, previous family, next family and corner; index 0 stands for none
    setup_costs: Floats  # by cost matrix, previous family and next family
    makespan_rate: float
    underfill_rate: float
    overwait_rate: float
    scatter_rate: float
    correlation: float
    has_targets: bool


class Decisions(NamedTuple):
    """A schedule. Any `order` that keeps each route's order is free of deadlock.

    The operations of a load are next to each other in the order, and all but the first join.
    """

    order: Indices  # every machine takes its operations in this order
    option: Indices  # by operation, an index into the shop's options
    hold: Floats  # by operation
    joins: Flags  # by operation: it is in the same load as the one before it

    @classmethod
    def unshared(cls, order: Indices, option: Indices, hold: Floats) -> "Decisions":
        """Make a schedule with every operation in a load of its own."""
        return cls(order, option, hold, np.zeros(len(option), np.bool_))

    @classmethod
    def blank(cls, shop: Shop) -> "Decisions":
        """Make a schedule that runs job after job, each operation on its first option."""
        count = len(shop.operations)
        first_options = shop.operations["first_option"].copy()
        return cls.unshared(np.arange(count, dtype=INDEX), first_options, np.zeros(count))

    @classmethod
    def empty(cls, shop: Shop) -> "Decisions":
        """Make a schedule in which no operation is decided yet."""
        count = len(shop.operations)
        return cls.unshared(np.zeros(0, INDEX), np.full(count, NONE, INDEX), np.zeros(count))

    def copy(self) -> "Decisions":
        return Decisions(self.order.copy(), self.option.copy(), self.hold.copy(), self.joins.copy())


TIMES = record(
    start=TRIANGLE,
    setup=TRIANGLE,
    end=TRIANGLE,
    job_ready=HOURS,  # on likely times
    machine_ready=HOURS,
    overwait=HOURS,
    past_target=HOURS,
    is_cleaned=np.bool_,  # a cleaning came before its load
)
MACHINE_STATE = record(ready=TRIANGLE, family=INDEX, soil=np.float64)


class TimingBuffer(NamedTuple):
    """The times that follow from decisions, and where machines and jobs stand after them."""

    operations: Records
    machines: Records
    job_ready: Floats
    ties: Flags  # by tie and machine: whether the tie uses it

    @classmethod
    def blank(cls, shop: Shop) -> "TimingBuffer":
        tie_count = shop.operations["tie"].max(initial=NONE) + 1
        return cls(
            np.zeros(len(shop.operations), TIMES),
            np.zeros(len(shop.machines), MACHINE_STATE),
            np.zeros((len(shop.jobs), 3)),
            np.zeros((tie_count, len(shop.machines)), np.bool_),
        )
