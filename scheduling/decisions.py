"""Between a `Schedule`, which names things, and `Decisions`, which numbers them."""

from collections.abc import Iterator
from itertools import chain, pairwise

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
        order = np.array(self._without_deadlock(), INDEX)
        return Decisions(order, np.array(self.options, INDEX), np.array(self.holds, np.float64))

    def _without_deadlock(self) -> list[int]:
        """Kahn's topological sort; `graphlib` would double the time that `evaluate` spends here."""
        present = [op for op, option in enumerate(self.options) if option != NONE]
        in_job = {a: b for a, b in pairwise(present) if self.keys[a][0] == self.keys[b][0]}
        on_machine = dict(chain.from_iterable(map(pairwise, self._queues)))
        waits = [0] * len(self.keys)
        for op in chain(in_job.values(), on_machine.values()):
            waits[op] += 1
        order = [op for op in present if not waits[op]]
        for op in order:
            for follower in (in_job.get(op), on_machine.get(op)):
                if follower is not None:
                    waits[follower] -= 1
                    if not waits[follower]:
                        order.append(follower)
        if len(order) < len(present):
            stuck = _name(self.keys[next(op for op in present if waits[op])])
            raise InfeasibleSchedule(
                f"the machine sequences and the routes deadlock: {stuck} can never start"
            )
        return order
