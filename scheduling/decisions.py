"""Between a `Schedule`, which names things, and `Decisions`, which numbers them."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from scheduling.errors import InfeasibleSchedule
from scheduling.kernels.layout import INDEX, NONE, Decisions, Shop
from scheduling.problem import Problem
from scheduling.schedule import Assignment, Schedule


def operation_keys(problem: Problem) -> list[tuple[str, int]]:
    """Job id and index in the route, by operation number."""
    return [(job.id, index) for job in problem.jobs for index in range(len(job.operations))]


def to_schedule(problem: Problem, shop: Shop, decisions: Decisions) -> Schedule:
    keys, holds = operation_keys(problem), decisions.hold.tolist()
    machines = shop.options["machine"][decisions.option].tolist()
    queues: list[list[Assignment]] = [[] for _ in problem.machines]
    for op in decisions.order.tolist():
        job, index = keys[op]
        queues[machines[op]].append(Assignment(job, index, holds[op]))
    return Schedule({m.id: tuple(queue) for m, queue in zip(problem.machines, queues, strict=True)})


def from_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> Decisions:
    """Number a whole schedule, or raise `InfeasibleSchedule` for its first fault."""
    reader = _Reader(problem, shop, schedule)
    if reader.faults:
        raise InfeasibleSchedule(reader.faults[0])
    if NONE in reader.options:
        raise InfeasibleSchedule(f"{_name(reader.keys[reader.options.index(NONE)])} is missing")
    return reader.decisions()


def from_partial_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> Decisions:
    """Number what is usable. The rest stays out of the order and gets the option NONE."""
    return _Reader(problem, shop, schedule).decisions()


def _name(key: tuple[str, int]) -> str:
    return f"operation {key[1]} of job {key[0]!r}"


class _Reader:
    """Takes in a schedule's usable assignments, and notes what is wrong with the others."""

    def __init__(self, problem: Problem, shop: Shop, schedule: Schedule) -> None:
        self.keys = operation_keys(problem)
        self.options = [NONE] * len(self.keys)
        self.holds = [0.0] * len(self.keys)
        self.faults: list[str] = []
        self._numbers = {key: op for op, key in enumerate(self.keys)}
        self._operations = [operation for job in problem.jobs for operation in job.operations]
        self._first_options = shop.operations["first_option"].tolist()
        self._queues = [list(self._take(*item)) for item in schedule.machines.items()]

    def _take(self, machine: str, queue: tuple[Assignment, ...]) -> Iterator[int]:
        for job, index, hold in queue:
            op = self._numbers.get((job, index))
            if op is None:
                self.faults.append(f"the problem has no {_name((job, index))}")
            elif self.options[op] != NONE:
                self.faults.append(f"{_name((job, index))} appears twice")
            elif machine not in self._operations[op].options:
                self.faults.append(f"{_name((job, index))} cannot run on machine {machine!r}")
            else:
                choice = list(self._operations[op].options).index(machine)
                self.options[op], self.holds[op] = self._first_options[op] + choice, hold
                yield op

    def decisions(self) -> Decisions:
        try:
            order = list(self._precedences().static_order())
        except CycleError as cycle:
            stuck = _name(self.keys[cycle.args[1][0]])
            raise InfeasibleSchedule(
                f"the machine sequences and the routes deadlock: {stuck} waits for itself"
            ) from None
        return Decisions(
            np.array(order, INDEX), np.array(self.options, INDEX), np.array(self.holds, np.float64)
        )

    def _precedences(self) -> "TopologicalSorter[int]":
        waits_for: dict[int, list[int]] = {
            op: [] for op, option in enumerate(self.options) if option != NONE
        }
        for earlier, op in pairwise(waits_for):
            if self.keys[earlier][0] == self.keys[op][0]:
                waits_for[op].append(earlier)
        for queue in self._queues:
            for earlier, op in pairwise(queue):
                waits_for[op].append(earlier)
        return TopologicalSorter(waits_for)
