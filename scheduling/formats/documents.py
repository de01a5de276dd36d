"""Problems and schedules as JSON-ready dictionaries."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from typing import Any

from scheduling.errors import ProblemError
from scheduling.formats.fields import (
    amount,
    duration,
    fields,
    flag,
    index,
    interval,
    list_of,
    map_of,
    moment,
    number,
    share,
    text,
    unexpected,
)
from scheduling.fuzzy import Triangle
from scheduling.problem import Cleaning, Job, Machine, Operation, Problem, Weights
from scheduling.schedule import Assignment, Schedule

FORMAT = 2


def problem_from_dict(document: Mapping[str, Any]) -> Problem:
    """Read and check a problem, or raise `ProblemError`."""
    readers = {
        "format": _format,
        "weights": _weights,
        "machines": list_of(_machine),
        "setup_matrices": map_of(map_of(map_of(duration))),
        "cost_matrices": map_of(map_of(map_of(amount))),
        "correlation": share,
        "jobs": list_of(_job),
    }
    parts = fields(document, readers, required=["machines", "jobs"])
    parts.pop("format", None)
    problem = Problem(**parts)
    _check_ids(problem)
    _check_references(problem)
    return problem


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """Write a problem. Its weights are always spelt out; other defaults are left out."""
    return {"format": FORMAT, **_plain(problem), "weights": dataclasses.asdict(problem.weights)}


def schedule_from_dict(document: Mapping[str, Any]) -> Schedule:
    """Read a schedule, or raise `ProblemError`. Only `evaluate` can tell if it fits a problem."""
    queues = fields(document, {"machines": map_of(list_of(_entry))}, ["machines"])["machines"]
    return Schedule(
        {machine: tuple(step for step, _ in queue) for machine, queue in queues.items()},
        frozenset(step[:2] for queue in queues.values() for step, joins in queue if joins),
    )


def schedule_to_dict(schedule: Schedule, penalty: float) -> dict[str, Any]:
    """Write a schedule, with the penalty that it states."""
    machines = {
        machine: [
            {"job": job, "operation": operation}
            | ({"hold": hold} if hold else {})
            | ({"joins": True} if (job, operation) in schedule.joins else {})
            for job, operation, hold in queue
        ]
        for machine, queue in schedule.machines.items()
    }
    return {"penalty": penalty, "machines": machines}


def _format(value: Any) -> None:
    if value not in range(1, FORMAT + 1):
        raise unexpected("1 or 2, the formats that this version reads", value)


def _weights(value: Any) -> Weights:
    return Weights(**fields(value, {field.name: amount for field in dataclasses.fields(Weights)}))


def _cleaning(value: Any) -> Cleaning:
    readers = {"limit": amount, "time": duration, "cost": amount, "soil": amount}
    return Cleaning(**fields(value, readers, required=["limit", "time"]))


def _machine(value: Any) -> Machine:
    readers = {
        "id": text,
        "ready": moment,
        "setups": text,
        "initial_family": text,
        "downtime": list_of(interval),
        "pauses": flag,
        "capacity": amount,
        "minimum": amount,
        "setup_costs": text,
        "sets_up_ahead": flag,
        "cleaning": _cleaning,
    }
    return Machine(**fields(value, readers, required=["id"]))


def _job(value: Any) -> Job:
    readers = {
        "id": text,
        "operations": list_of(_operation),
        "weight": amount,
        "window": interval,
        "release": moment,
        "tardiness_weight": amount,
        "earliness_weight": amount,
        "max_wait": amount,
    }
    job = Job(**fields(value, readers, required=["id", "operations"]))
    if not job.operations:
        raise ProblemError("operations: needs at least one")
    return job


def _operation(value: Any) -> Operation:
    readers = {
        "options": map_of(duration),
        "family": text,
        "not_before": number,
        "wait_after": amount,
        "size": amount,
        "batch": text,
        "costs": map_of(amount),
        "soil": amount,
        "tie": text,
        "max_wait": amount,
        "repeat_chance": share,
        "target_start": number,
        "target_weight": amount,
    }
    operation = Operation(**fields(value, readers, required=["options"]))
    if not operation.options:
        raise ProblemError("options: needs at least one machine")
    return operation


def _entry(value: Any) -> tuple[Assignment, bool]:
    readers = {"job": text, "operation": index, "hold": number, "joins": flag}
    parts = fields(value, readers, required=["job", "operation"])
    joins = parts.pop("joins", False)
    return Assignment(**parts), joins


def _check_ids(problem: Problem) -> None:
    for place, items in (("machines", problem.machines), ("jobs", problem.jobs)):
        for name, count in Counter(item.id for item in items).items():
            if count > 1:
                raise ProblemError(f"{place}: the id {name!r} is used {count} times")


def _check_references(problem: Problem) -> None:
    for machine in problem.machines:
        for key, name, matrices in (
            ("setups", machine.setups, problem.setup_matrices),
            ("setup_costs", machine.setup_costs, problem.cost_matrices),
        ):
            if name is not None and name not in matrices:
                raise ProblemError(f"machines: {machine.id!r}: {key}: there is no matrix {name!r}")
    known = {machine.id for machine in problem.machines}
    for job in problem.jobs:
        for position, operation in enumerate(job.operations):
            for key, named in (("options", operation.options), ("costs", operation.costs)):
                if unknown := named.keys() - known:
                    raise ProblemError(
                        f"jobs: {job.id!r}: operations: [{position}]: {key}: "
                        f"there is no machine {min(unknown)!r}"
                    )


def _plain(value: Any) -> Any:
    """Any part of a problem as JSON values. The dataclasses' fields are the format's keys."""
    if isinstance(value, Triangle):
        return value.likely if value.low == value.high else list(value)
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if not dataclasses.is_dataclass(value):
        return value
    parts = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
    return {field.name: _plain(part) for field, part in parts if part not in (field.default, {})}
