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
        self._queues = [list(self._loads(*item)) for item in schedule.machines.items()]

    def _loads(self, machine: str, queue: tuple[Assignment, ...]) -> Iterator[list[int]]:
        load: list[int] = []
        for assignment in queue:
            joins = assignment[:2] in self._joins
            if joins and not load:
                self.faults.append(f"{_name(assignment[:2])} has no load to join")
            op = self._take(machine, assignment)
            if load and not (joins and (op is None or self._may_join(machine, load, op))):
                yield load
                load = []
            if op is not None:
                load.append(op)
        if load:
            yield load

    def _take(self, machine: str, assignment: Assignment) -> int | None:
        key = assignment[:2]
        op = self._numbers.get(key)
        if op is None:
            self.faults.append(f"the problem has no {_name(key)}")
        elif self.options[op] != NONE:
            self.faults.append(f"{_name(key)} appears twice")
        elif machine not in self._operations[op].options:
            self.faults.append(f"{_name(key)} cannot run on machine {machine!r}")
        else:
            choice = list(self._operations[op].options).index(machine)
            self.options[op], self.holds[op] = self._first_options[op] + choice, assignment.hold
            return op
        return None

    def _may_join(self, machine: str, load: list[int], op: int) -> bool:
        shop, batches = self._shop, self._shop.operations["batch"]
        record = shop.machines.view(np.recarray)[shop.options["machine"][self.options[op]]]
        if batches[op] == NONE or batches[op] != batches[load[0]]:
            fault = f"may not share a load with {_name(self.keys[load[0]])}"
        elif not fits(record, sum(self._operations[each].size for each in (*load, op))):
            fault = f"does not fit in its load on machine {machine!r}"
        else:
            return True
        self.faults.append(f"{_name(self.keys[op])} {fault}")
        return False

    def decisions(self) -> Decisions:
        loads = self._without_deadlock()
        order = np.fromiter(chain.from_iterable(loads), INDEX)
        joins = np.zeros(len(self.keys), np.bool_)
        joins[[op for load in loads for op in load[1:]]] = True
        return Decisions(order, np.array(self.options, INDEX), np.array(self.holds, float), joins)

    def _without_deadlock(self) -> list[list[int]]:
        """Kahn's topological sort; `graphlib` would double the time that `evaluate` spends here.

        A load goes by the number of its first operation.
        """
        loads = {load[0]: load for queue in self._queues for load in queue}
        first_of = {op: first for first, load in loads.items() for op in load}
        in_job = (pair for pair in pairwise(sorted(first_of)) if self._share_a_job(*pair))
        on_machine = ((a[0], b[0]) for queue in self._queues for a, b in pairwise(queue))
        followers: dict[int, list[int]] = {first: [] for first in loads}
        waits = [0] * len(self.keys)
        for before, after in chain(in_job, on_machine):
            followers[first_of[before]].append(first_of[after])
            waits[first_of[after]] += 1
        order = sorted(first for first in loads if not waits[first])
        for first in order:
            for follower in followers[first]:
                waits[follower] -= 1
                if not waits[follower]:
                    order.append(follower)
        if len(order) < len(loads):
            stuck = _name(self.keys[min(first for first in loads if waits[first])])
            raise InfeasibleSchedule(
                f"the machine sequences and the routes deadlock: {stuck} can never start"
            )
        return [loads[first] for first in order]

    def _share_a_job(self, a: int, b: int) -> bool:
        return self.keys[a][0] == self.keys[b][0]
