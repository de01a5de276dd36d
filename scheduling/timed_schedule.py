"""A schedule that is timed and scored, with its details worked out only when they are asked for.

`evaluate` asks for all. The planner asks for less, as its pages wait for it. This is not part of
the stable surface.
"""

from functools import cached_property
from math import inf
from typing import NamedTuple, Self

import numpy as np

from scheduling.completion import fill
from scheduling.decisions import from_partial_schedule, from_schedule, operation_keys, to_schedule
from scheduling.fuzzy import Triangle
from scheduling.kernels.evaluator import locate_setups, score
from scheduling.kernels.insertion import time_partial
from scheduling.kernels.layout import NONE, Decisions, Floats, Indices, Shop, TimingBuffer
from scheduling.loads import Key, Load, Loads
from scheduling.packing import pack
from scheduling.problem import Operation, Problem
from scheduling.schedule import Schedule


class OperationTimes(NamedTuple):
    """What `Timing`, `Wait` and `Load` say of some operations' times, as columns."""

    machine: list[str]
    start: list[Triangle]
    end: list[Triangle]
    setup: list[Triangle]
    processing: list[Triangle]  # its load's
    begins: list[float]
    setup_ends: list[float]
    setup_span: list[tuple[float, float]]
    job_ready: list[float]
    machine_ready: list[float]
    hold: list[float]
    joins: list[bool]
    cleaned: list[bool]
    previous: list[int | None]  # the number of the operation that the machine ran before its load


class TimedSchedule:
    """A schedule with its times and penalty. Operations are numbered job by job."""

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

    def members(self, load: int) -> tuple[Key, ...]:
        return tuple([self.keys[op] for op in self.loads.operations_of(load)])

    def queued(self, until: float = inf) -> Indices:
        """Return the operations that begin before `until`: machine by machine, in sequence."""
        ops = self.loads.queued
        return ops if until == inf else ops[self._spans[ops, 0] < until]

    def times(self, ops: Indices) -> OperationTimes:
        begins, setup_begins, setup_ends = self._spans[ops].T
        times, loads, load = self.buffer.operations[ops], self.loads, self.loads.by_operation[ops]
        names = [machine.id for machine in self.problem.machines]
        processing = loads.largest(self.shop.options["time"][self.decisions.option])
        return OperationTimes(
            machine=[names[machine] for machine in loads.machines[load].tolist()],
            start=_triangles(times["start"]),
            end=_triangles(times["end"]),
            setup=_triangles(times["setup"]),
            processing=_triangles(processing[load]),
            begins=begins.tolist(),
            setup_ends=np.maximum(begins, setup_ends).tolist(),
            setup_span=list(zip(setup_begins.tolist(), setup_ends.tolist(), strict=True)),
            job_ready=times["job_ready"].tolist(),
            machine_ready=times["machine_ready"].tolist(),
            hold=self.decisions.hold[ops].tolist(),
            joins=self.decisions.joins[ops].tolist(),
            cleaned=times["is_cleaned"].tolist(),
            previous=[None if op == NONE else op for op in loads.previous[load].tolist()],
        )

    @cached_property
    def loads_by_key(self) -> dict[Key, Load]:
        loads, is_cleaned = self.loads, self.buffer.operations["is_cleaned"][self.loads.firsts]
        cleaning_costs = self.shop.machines["cleaning_cost"][loads.machines] * is_cleaned
        described = map(
            Load,
            [self.problem.machines[machine].id for machine in loads.machines.tolist()],
            map(self.members, range(len(loads.firsts))),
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


def _triangles(rows: Floats) -> list[Triangle]:
    return list(map(Triangle, *rows.T.tolist()))
