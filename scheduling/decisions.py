"""Between a `Schedule`, which names things, and `Decisions`, which numbers them."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from scheduling.errors import InfeasibleSchedule
from scheduling.kernels.layout import INDEX, NONE, Decisions, Shop
from scheduling.kernels.timing import fits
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
    return Schedule(
        {m.id: tuple(queue) for m, queue in zip(problem.machines, queues, strict=True)},
        frozenset(keys[op] for op in np.flatnonzero(decisions.joins).tolist()),
    )


def from_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> Decisions:
    """Number a whole schedule, or raise `InfeasibleSchedule` for its first fault."""
    reader = _Reader(problem, shop, schedule)
    if reader.faults:
        raise InfeasibleSchedule(reader.faults[0])
    if NONE in reader.options:
        raise InfeasibleSchedule(f"{_name(reader.keys[reader.options.index(NONE)])} is missing")
    return reader.decisions()


def from_partial_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> Decisions:
    """Number what is usable. The rest stays out of the order and gets the option NONE.

    An operation that may not join the load before it begins a load of its own.
    """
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
        self._shop, self._joins = shop, schedule.joins
        self._numbers = {key: op for op, key in enumerate(self.keys)}
        self._operations = [operation for job in problem.jobs for operation in job.operations]
        self._first_options = shop.operations["first_option"].tolist()
        self._firsts = list(range(len(self.keys)))  # by operation, the first of its load
        self._joiners: dict[int, list[int]] = {}  # by the first operation of a shared load
        self._queues = [list(self._loads(*item)) for item in schedule.machines.items()]

    def _loads(self, machine: str, queue: tuple[Assignment, ...]) -> Iterator[int]:
        """Take in one machine's operations, and yield the first of each load."""
        first = None
        for job, index, hold in queue:
            if (job, index) not in self._joins:
                first = None
            elif first is None:
                self.faults.append(f"{_name((job, index))} has no load to join")
            op = self._take(machine, (job, index), hold)
            if op is None:
                continue
            if first is not None and self._may_join(machine, first, op):
                self._firsts[op] = first
                self._joiners.setdefault(first, []).append(op)
            else:
                first = op
                yield op

    def _take(self, machine: str, key: tuple[str, int], hold: float) -> int | None:
        op = self._numbers.get(key)
        if op is None:
            self.faults.append(f"the problem has no {_name(key)}")
        elif self.options[op] != NONE:
            self.faults.append(f"{_name(key)} appears twice")
        elif machine not in self._operations[op].options:
            self.faults.append(f"{_name(key)} cannot run on machine {machine!r}")
        else:
            choice = list(self._operations[op].options).index(machine)
            self.options[op], self.holds[op] = self._first_options[op] + choice, hold
            return op
        return None

    def _may_join(self, machine: str, first: int, op: int) -> bool:
        shop, batches = self._shop, self._shop.operations["batch"]
        record = shop.machines.view(np.recarray)[shop.options["machine"][self.options[op]]]
        load = first, *self._joiners.get(first, ()), op
        if batches[op] == NONE or batches[op] != batches[first]:
            fault = f"may not share a load with {_name(self.keys[first])}"
        elif not fits(record, sum(self._operations[each].size for each in load)):
            fault = f"does not fit in its load on machine {machine!r}"
        else:
            return True
        self.faults.append(f"{_name(self.keys[op])} {fault}")
        return False

    def decisions(self) -> Decisions:
        order, options = np.array(self._without_deadlock(), INDEX), np.array(self.options, INDEX)
        joins = np.array(self._firsts, INDEX) != np.arange(len(self.keys))
        return Decisions(order, options, np.array(self.holds, np.float64), joins)

    def _without_deadlock(self) -> list[int]:
        """Kahn's topological sort of loads; `graphlib` would double the time spent here."""
        keys, firsts, joiners = self.keys, self._firsts, self._joiners
        present = [op for op, option in enumerate(self.options) if option != NONE]
        in_job = {a: firsts[b] for a, b in pairwise(present) if keys[a][0] == keys[b][0]}
        on_machine = dict(chain.from_iterable(map(pairwise, self._queues)))
        waits = [0] * len(keys)
        for first in chain(in_job.values(), on_machine.values()):
            waits[first] += 1
        free = [op for op in present if firsts[op] == op and not waits[op]]
        order = [op for first in free for op in (first, *joiners.get(first, ()))]
        for op in order:
            for follower in (in_job.get(op), on_machine.get(op)):
                if follower is not None:
                    waits[follower] -= 1
                    if not waits[follower]:
                        order.append(follower)
                        order += joiners.get(follower, ())
        if len(order) < len(present):
            stuck = _name(keys[next(op for op in present if waits[op])])
            raise InfeasibleSchedule(
                f"the machine sequences and the routes deadlock: {stuck} can never start"
            )
        return order
