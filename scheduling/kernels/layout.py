"""Problems and schedules as arrays. Operations are numbered job by job, in route order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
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
    not_before=HOURS,
    wait_after=HOURS,
)
OPTION = record(machine=INDEX, time=TRIANGLE)
MACHINE = record(
    ready=TRIANGLE,
    matrix=INDEX,
    initial_family=INDEX,
    first_downtime=INDEX,
    end_downtime=INDEX,
    pauses=np.bool_,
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
    makespan_rate: float


class Decisions(NamedTuple):
    """A schedule. Any `order` that keeps each route's order is free of deadlock."""

    order: Indices  # every machine takes its operations in this order
    option: Indices  # by operation, an index into the shop's options
    hold: Floats  # by operation

    @classmethod
    def blank(cls, shop: Shop) -> "Decisions":
        """Job after job, each operation on its first option."""
        count = len(shop.operations)
        first_options = shop.operations["first_option"].copy()
        return cls(np.arange(count, dtype=INDEX), first_options, np.zeros(count))

    @classmethod
    def empty(cls, shop: Shop) -> "Decisions":
        """No operation decided yet."""
        count = len(shop.operations)
        return cls(np.zeros(0, INDEX), np.full(count, NONE, INDEX), np.zeros(count))

    def copy(self) -> "Decisions":
        return Decisions(self.order.copy(), self.option.copy(), self.hold.copy())


TIMES = record(
    start=TRIANGLE,
    setup=TRIANGLE,
    end=TRIANGLE,
    job_ready=HOURS,  # on likely times
    machine_ready=HOURS,
)
MACHINE_STATE = record(ready=TRIANGLE, family=INDEX)


class TimingBuffer(NamedTuple):
    """The times that follow from decisions, and where machines and jobs stand after them."""

    operations: Records
    machines: Records
    job_ready: Floats

    @classmethod
    def blank(cls, shop: Shop) -> "TimingBuffer":
        return cls(
            np.zeros(len(shop.operations), TIMES),
            np.zeros(len(shop.machines), MACHINE_STATE),
            np.zeros((len(shop.jobs), 3)),
        )
