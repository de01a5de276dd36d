"""A timed schedule's loads, and the rules that they break."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from scheduling.kernels.layout import Decisions, Floats, Indices, Shop, TimingBuffer
from scheduling.kernels.timing import is_underfilled
from scheduling.problem import Operation, Problem

Key = tuple[str, int]
"""A job's id, and the index of one of its operations."""

ROUNDING = 1e-9  # hours of waiting that break no rule


@dataclass(frozen=True, slots=True)
class Load:
    """What a machine runs in one go: one operation, or several that share it."""

    machine: str
    operations: tuple[Key, ...]
    size: float
    cost: float
    changeover_cost: float  # with that of any cleaning
    cleaned: bool  # the machine's soil called for a cleaning before it
    setup_span: tuple[float, float]  # on likely times


@dataclass(frozen=True, slots=True)
class BrokenRule:
    """A rule that a schedule pays for, and by how much it is broken.

    | `rule` | `operations` | `amount` |
    |---|---|---|
    | underfill | The load's | The size that it lacks |
    | overwait | The one that the job waited for | Hours past the limit |
    | scatter | The tie's | Machines beyond the first |
    | changeover | The load's after it | 1; `families` has the previous and the next |
    """

    rule: Literal["underfill", "overwait", "scatter", "changeover"]
    operations: tuple[Key, ...]
    cost: float
    amount: float = 1.0
    families: tuple[str, str] | None = None


def list_loads(
    problem: Problem,
    shop: Shop,
    decisions: Decisions,
    buffer: TimingBuffer,
    keys: Sequence[Key],
    setup_spans: Floats,
) -> list[Load]:
    """The loads in an order that keeps each machine's sequence."""
    order = decisions.order
    places = np.flatnonzero(~decisions.joins[order])
    firsts, options = order[places], shop.options[decisions.option[order]]
    machines = options["machine"][places]
    in_order = [keys[op] for op in order.tolist()]
    loads = map(
        Load,
        [problem.machines[machine].id for machine in machines.tolist()],
        [tuple(in_order[a:b]) for a, b in pairwise([*places.tolist(), len(order)])],
        np.add.reduceat(shop.operations["size"][order], places).tolist(),
        np.maximum.reduceat(options["cost"], places).tolist(),
        _changeover_costs(shop, machines, firsts, buffer).tolist(),
        buffer.operations["is_cleaned"][firsts].tolist(),
        zip(*setup_spans[firsts].T.tolist(), strict=True),
    )
    return list(loads)


def _changeover_costs(
    shop: Shop, machines: Indices, firsts: Indices, buffer: TimingBuffer
) -> Floats:
    """By load, given each one's machine and first operation."""
    records, families = shop.machines[machines], shop.operations["family"][firsts]
    previous, queued = records["initial_family"], np.argsort(machines, kind="stable")
    follows = machines[queued[1:]] == machines[queued[:-1]]
    previous[queued[1:][follows]] = families[queued[:-1][follows]]
    cleaning = records["cleaning_cost"] * buffer.operations["is_cleaned"][firsts]
    return np.asarray(shop.setup_costs[records["cost_matrix"], previous, families] + cleaning)


def broken_rules(
    problem: Problem, loads: Sequence[Load], keys: Sequence[Key], overwaits: Floats
) -> tuple[BrokenRule, ...]:
    """Every broken rule, the dearest first. One whose weight is 0 is listed at no cost."""
    operations = dict(zip(keys, (op for job in problem.jobs for op in job.operations), strict=True))
    rules = [
        *_changeovers(problem, loads, operations),
        *_underfills(problem, loads),
        *_overwaits(problem, keys, overwaits),
        *_scatters(problem, loads, operations),
    ]
    return tuple(sorted(rules, key=lambda rule: (-rule.cost, rule.rule, rule.operations)))


def _changeovers(
    problem: Problem, loads: Sequence[Load], operations: dict[Key, Operation]
) -> Iterator[BrokenRule]:
    matrices = {
        machine.id: problem.cost_matrices.get(machine.setup_costs)
        for machine in problem.machines
        if machine.setup_costs is not None
    }
    last_run = {machine.id: machine.initial_family for machine in problem.machines}
    for load in loads:
        if matrix := matrices.get(load.machine):
            previous, family = last_run[load.machine], operations[load.operations[0]].family
            last_run[load.machine] = family
            if previous is None or family is None:
                continue
            if cost := matrix.get(previous, {}).get(family):
                yield BrokenRule("changeover", load.operations, cost, families=(previous, family))


def _underfills(problem: Problem, loads: Sequence[Load]) -> Iterator[BrokenRule]:
    machines = {machine.id: machine for machine in problem.machines if machine.minimum}
    for load in loads:
        if load.machine in machines and is_underfilled(machines[load.machine], load.size):
            lacking = machines[load.machine].minimum - load.size
            yield BrokenRule("underfill", load.operations, problem.weights.underfill, lacking)


def _overwaits(problem: Problem, keys: Sequence[Key], overwaits: Floats) -> Iterator[BrokenRule]:
    for op in np.flatnonzero(overwaits > ROUNDING).tolist():
        hours = float(overwaits[op])
        yield BrokenRule("overwait", (keys[op],), problem.weights.overwait * hours, hours)


def _scatters(
    problem: Problem, loads: Sequence[Load], operations: dict[Key, Operation]
) -> Iterator[BrokenRule]:
    ties: dict[str, dict[Key, str]] = defaultdict(dict)
    for load in loads:
        for key in load.operations:
            if (tie := operations[key].tie) is not None:
                ties[tie][key] = load.machine
    for machines in ties.values():
        if further := len(set(machines.values())) - 1:
            cost = problem.weights.scatter * further
            yield BrokenRule("scatter", tuple(sorted(machines)), cost, further)
