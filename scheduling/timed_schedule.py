"""A schedule that is timed and scored, with its details worked out only when they are asked for.

`evaluate` asks for all. The planner asks for less, as its pages wait for it. This is not part of
the stable surface.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import Self

import numpy as np
from msgspec import Struct

from scheduling.completion import fill
from scheduling.decisions import from_partial_schedule, from_schedule, operation_keys, to_schedule
from scheduling.fuzzy import Triangle
from scheduling.kernels.evaluator import locate_setups, score
from scheduling.kernels.insertion import time_partial
from scheduling.kernels.layout import NONE, Decisions, Floats, Shop, TimingBuffer
from scheduling.loads import Key, Load, Loads
from scheduling.packing import pack
from scheduling.problem import Operation, Problem
from scheduling.schedule import Schedule


class TimedOperation(Struct, frozen=True, gc=False):
    """What `Timing`, `Wait` and `Load` say of an operation's times, in one row."""

    machine: str
    start: Triangle
    end: Triangle
    setup: Triangle
    processing: Triangle  # its load's
    begins: float
    setup_ends: float
    setup_span: tuple[float, float]
    job_ready: float
    machine_ready: float
    hold: float
    joins: bool
    cleaned: bool
    previous: int | None  # the number of the operation that the machine ran before its load


class TimedSchedule:
    """Operations are numbered job by job, in route order."""

    def __init__(self, problem: Problem, shop: Shop, decisions: Decisions) -> None:
        self.problem, self.shop, self.decisions = problem, shop, decisions
        self.keys, self.buffer = operation_keys(problem), TimingBuffer.blank(shop)
        self.running_cost = time_partial(shop, decisions, self.buffer)
        self.penalty = score(shop, decisions, self.buffer)
        self.makespan = Triangle(*self.buffer.operations["end"].max(axis=0, initial=0).tolist())

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule) -> Self:
        """Time a whole schedule, or raise `InfeasibleSchedule`."""
        shop = pack(problem)
        return cls(problem, shop, from_schedule(problem, shop, schedule))

    @classmethod
    def completing(cls, problem: Problem, partial: Schedule) -> Self:
        """Time the schedule that `complete` would return."""
        shop = pack(problem)
        return cls(problem, shop, fill(shop, from_partial_schedule(problem, shop, partial)))

    @cached_property
    def schedule(self) -> Schedule:
        return to_schedule(self.problem, self.shop, self.decisions)

    @cached_property
    def operations(self) -> list[Operation]:
        return [operation for job in self.problem.jobs for operation in job.operations]

    @cached_property
    def loads(self) -> Loads:
        return Loads(self.shop, self.decisions)

    @cached_property
    def members(self) -> list[tuple[Key, ...]]:
        """By load."""
        return self.loads.members(self.keys)

    def times(self, until: float | None = None) -> dict[int, TimedOperation]:
        """Return, by number, the operations that begin before `until`, or else all."""
        ops = np.arange(len(self.keys))
        ops = ops if until is None else ops[self._spans[:, 0] < until]
        begins, setup_begins, setup_ends = self._spans[ops].T
        times, loads, load = self.buffer.operations[ops], self.loads, self.loads.by_operation[ops]
        rows = map(
            TimedOperation,
            [self.problem.machines[machine].id for machine in loads.machines[load].tolist()],
            *(_triangles(times[name]) for name in ("start", "end", "setup")),
            _triangles(loads.largest(self.shop.options["time"][self.decisions.option])[load]),
            begins.tolist(),
            np.maximum(begins, setup_ends).tolist(),
            zip(setup_begins.tolist(), setup_ends.tolist(), strict=True),
            times["job_ready"].tolist(),
            times["machine_ready"].tolist(),
            self.decisions.hold[ops].tolist(),
            self.decisions.joins[ops].tolist(),
            times["is_cleaned"].tolist(),
            [None if op == NONE else op for op in loads.previous[load].tolist()],
        )
        return dict(zip(ops.tolist(), rows, strict=True))

    @cached_property
    def loads_by_key(self) -> dict[Key, Load]:
        loads, is_cleaned = self.loads, self.buffer.operations["is_cleaned"][self.loads.firsts]
        cleaning_costs = self.shop.machines["cleaning_cost"][loads.machines] * is_cleaned
        described = map(
            Load,
            [self.problem.machines[machine].id for machine in loads.machines.tolist()],
            self.members,
            loads.sizes.tolist(),
            loads.largest(self.shop.options["cost"][self.decisions.option]).tolist(),
            (loads.matrix_costs + cleaning_costs).tolist(),
            is_cleaned.tolist(),
            zip(*self._spans[loads.firsts, 1:].T.tolist(), strict=True),
        )
        return {key: load for load in described for key in load.operations}

    @cached_property
    def _spans(self) -> Floats:
        spans = np.zeros((len(self.keys), 3))
        locate_setups(self.shop, self.decisions, self.buffer, spans)
        return spans


def _triangles(rows: Floats) -> Iterator[Triangle]:
    """Spares the Python call that a named tuple would make for each row."""
    return map(tuple.__new__, repeat(Triangle), zip(*rows.T.tolist(), strict=True))
