"""From a `Problem` to the arrays that kernels read."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain, repeat
from math import inf
from typing import Any, NamedTuple

import numpy as np

from scheduling.errors import ProblemError
from scheduling.fuzzy import ZERO, Triangle
from scheduling.kernels.layout import (
    DOWNTIME,
    JOB,
    MACHINE,
    NONE,
    OPERATION,
    OPTION,
    Floats,
    Records,
    Shop,
)
from scheduling.problem import (
    Cleaning,
    Job,
    Machine,
    Operation,
    Problem,
    Weights,
)

Numbering = Mapping[str | None, int]

NO_CLEANING = Cleaning(limit=inf, time=ZERO)


class DueTerms(NamedTuple):
    """A job's window, and what an hour outside it costs with the job's weight included."""

    opens: float
    closes: float
    tardiness_rate: float
    earliness_rate: float


def pack(problem: Problem) -> Shop:
    _refuse_empty_routes(problem)
    operations = [operation for job in problem.jobs for operation in job.operations]
    families = _numbered(
        chain((op.family for op in operations), (m.initial_family for m in problem.machines))
    )
    matrices = _numbered(machine.setups for machine in problem.machines)
    cost_matrices = _numbered(machine.setup_costs for machine in problem.machines)
    downtime = [without_overlaps(machine.downtime) for machine in problem.machines]
    weights = problem.weights_in_play()  # The search sizes its steps by the prices that it sees.
    return Shop(
        jobs=_jobs(problem),
        operations=_operations(problem.jobs, operations, families),
        options=_options(problem.machines, operations),
        machines=_machines(problem.machines, downtime, matrices, cost_matrices, families),
        downtime=np.array(list(chain.from_iterable(downtime)), DOWNTIME),
        setups=_stacked(problem.setup_matrices, matrices, families, ZERO),
        setup_costs=_stacked(problem.cost_matrices, cost_matrices, families, 0.0),
        makespan_rate=float(weights.makespan),
        underfill_rate=float(weights.underfill),
        overwait_rate=float(weights.overwait),
        scatter_rate=float(weights.scatter),
        correlation=float(problem.correlation),
        has_targets=any(operation.target_start is not None for operation in operations),
    )


def mean_operation_times(shop: Shop) -> Floats:
    """Each operation's defuzzified time, averaged over its machines (Equation 33)."""
    totals = np.add.reduceat(shop.options["time"].mean(axis=1), shop.operations["first_option"])
    return np.asarray(totals / shop.operations["option_count"])


def mean_route_times(shop: Shop) -> Floats:
    """Each job's expected total processing time (Equation 32)."""
    return np.add.reduceat(mean_operation_times(shop), shop.jobs["first"])


def _refuse_empty_routes(problem: Problem) -> None:
    """Refuse a job without operations, or an operation without options.

    Kernels check no bounds, so this much holds even for a problem that no reader has seen.
    """
    for job in problem.jobs:
        if not job.operations or not all(operation.options for operation in job.operations):
            raise ProblemError(f"job {job.id!r}: needs operations, each with at least one machine")


def _numbered(names: Iterable[str | None]) -> Numbering:
    """Number distinct names, with 0 for no name."""
    return {name: index for index, name in enumerate(dict.fromkeys(chain([None], names)))}


def _groups(names: Iterable[Hashable]) -> list[int]:
    """Give equal names one number, from 0, and no name NONE."""
    numbers: dict[Hashable, int] = {}
    return [NONE if name is None else numbers.setdefault(name, len(numbers)) for name in names]


def triangle_rows(triangles: Iterable[Triangle]) -> Floats:
    return np.fromiter(chain.from_iterable(triangles), np.float64).reshape(-1, 3)


def _jobs(problem: Problem) -> Records:
    jobs = np.zeros(len(problem.jobs), JOB)
    lengths = [len(job.operations) for job in problem.jobs]
    jobs["last"] = np.cumsum(lengths) - 1
    jobs["first"] = jobs["last"] + 1 - lengths
    jobs["release"] = triangle_rows(job.release for job in problem.jobs)
    terms = np.array([due_terms(job, problem.weights) for job in problem.jobs]).reshape(-1, 4)
    jobs["opens"], jobs["closes"], jobs["tardiness_rate"], jobs["earliness_rate"] = terms.T
    return jobs


def due_terms(job: Job, weights: Weights) -> DueTerms:
    if job.window is None:
        return DueTerms(0.0, np.inf, 0.0, 0.0)
    tardiness = weights.tardiness if job.tardiness_weight is None else job.tardiness_weight
    earliness = weights.earliness if job.earliness_weight is None else job.earliness_weight
    return DueTerms(*job.window, job.weight * tardiness, job.weight * earliness)


def _operations(jobs: Sequence[Job], operations: list[Operation], families: Numbering) -> Records:
    packed = np.zeros(len(operations), OPERATION)
    packed["job"] = np.repeat(np.arange(len(jobs)), [len(job.operations) for job in jobs])
    packed["family"] = [families[operation.family] for operation in operations]
    packed["option_count"] = [len(operation.options) for operation in operations]
    packed["first_option"] = np.cumsum(packed["option_count"]) - packed["option_count"]
    for name in ("not_before", "wait_after", "size", "soil", "repeat_chance"):
        packed[name] = [getattr(operation, name) for operation in operations]
    packed["batch"] = _groups(None if o.batch is None else (o.batch, o.family) for o in operations)
    packed["tie"] = _groups(operation.tie for operation in operations)
    routes = ([job.max_wait, *(op.max_wait for op in job.operations[:-1])] for job in jobs)
    limits = chain.from_iterable(routes)
    packed["max_wait_before"] = [inf if limit is None else limit for limit in limits]
    packed["target_start"] = inf
    for op, operation in enumerate(operations):
        if (target := operation.target_start) is not None:
            packed["not_before"][op] = max(operation.not_before, target)
            packed["target_start"][op], packed["target_rate"][op] = target, operation.target_weight
    return packed


def _options(machines: Sequence[Machine], operations: list[Operation]) -> Records:
    numbers = {machine.id: index for index, machine in enumerate(machines)}
    try:
        used = [numbers[name] for operation in operations for name in operation.options]
    except KeyError as unknown:
        raise ProblemError(f"an operation names the unknown machine {unknown}") from None
    options = np.zeros(len(used), OPTION)
    options["machine"] = used
    options["time"] = triangle_rows(chain.from_iterable(op.options.values() for op in operations))
    if any(operation.costs for operation in operations):
        options["cost"] = [op.costs.get(name, 0.0) for op in operations for name in op.options]
    return options


def _machines(
    machines: Sequence[Machine],
    downtime: list[list[tuple[float, float]]],
    matrices: Numbering,
    cost_matrices: Numbering,
    families: Numbering,
) -> Records:
    packed = np.zeros(len(machines), MACHINE)
    counts = [len(intervals) for intervals in downtime]
    packed["ready"] = triangle_rows(machine.ready for machine in machines)
    packed["matrix"] = [matrices[machine.setups] for machine in machines]
    packed["initial_family"] = [families[machine.initial_family] for machine in machines]
    packed["end_downtime"] = np.cumsum(counts)
    packed["first_downtime"] = packed["end_downtime"] - counts
    packed["cost_matrix"] = [cost_matrices[machine.setup_costs] for machine in machines]
    packed["capacity"] = [-1 if m.capacity is None else m.capacity for m in machines]
    for name in ("pauses", "sets_up_ahead", "minimum"):
        packed[name] = [getattr(machine, name) for machine in machines]
    cleanings = [machine.cleaning or NO_CLEANING for machine in machines]
    packed["soil_limit"] = [cleaning.limit for cleaning in cleanings]
    packed["initial_soil"] = [cleaning.soil for cleaning in cleanings]
    packed["cleaning_time"] = triangle_rows(cleaning.time for cleaning in cleanings)
    packed["cleaning_cost"] = [cleaning.cost for cleaning in cleanings]
    return packed


def without_overlaps(intervals: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for down, up in sorted(intervals):
        if merged and down < merged[-1][1]:
            merged[-1] = merged[-1][0], max(up, merged[-1][1])
        else:
            merged.append((down, up))
    return merged


def _stacked(
    given: Mapping[str, Any], matrices: Numbering, families: Numbering, zero: Any
) -> Floats:
    """Return times or costs by matrix, previous family and next family, with `zero` for none."""
    stack = np.zeros((len(matrices), len(families), len(families), *np.shape(zero)))
    named = [family for family in families if family is not None]
    for name in given.keys() & matrices.keys():
        for previous in given[name].keys() & named:
            row = list(map(given[name][previous].get, named, repeat(zero)))
            values = triangle_rows(row) if zero is ZERO else row
            stack[matrices[name], families[previous], 1:] = values
    return stack
