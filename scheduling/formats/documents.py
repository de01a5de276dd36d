"""Problems and schedules as JSON-ready dictionaries."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

from scheduling.errors import ProblemError
from scheduling.formats.fields import (
    Reader,
    amount,
    at,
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


def problem_from_dict(
    document: Mapping[str, Any], warn: Callable[[str], None] | None = None
) -> Problem:
    """Read and check a problem, or raise `ProblemError`.

    `warn` is given a message if the problem is in format 1 and has keys of format 2.
    """
    stated = document.get("format") if isinstance(document, Mapping) else None
    reader = _ProblemReader(1 if stated is None else at("format", _format, stated))
    problem = reader.problem(document)
    _check_ids(problem)
    _check_references(problem)
    if reader.ignored and warn is not None:
        warn(f'format 1 ignores {", ".join(sorted(reader.ignored))}; state "format": 2 to use them')
    return problem


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """Write a problem in the oldest format that holds it.

    The weights of format 1 are always spelt out; other defaults are left out.
    """
    document = _plain(problem)
    spelt = {name: getattr(problem.weights, name) for name in _WEIGHTS}
    weights = spelt | document.get("weights", {})
    return {"format": 2 if _needs_format_2(document) else 1, **document, "weights": weights}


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


def _format(value: Any) -> int:
    if value not in (1, 2):
        raise unexpected("1 or 2, the formats that this version reads", value)
    return int(value)


def _cleaning(value: Any) -> Cleaning:
    readers = {"limit": amount, "time": duration, "cost": amount, "soil": amount}
    return Cleaning(**fields(value, readers, required=["limit", "time"]))


_WEIGHTS = dict.fromkeys(("tardiness", "earliness", "makespan"), amount)
_ADDED_IN_FORMAT_2: dict[type, dict[str, Reader[Any]]] = {
    Problem: {"cost_matrices": map_of(map_of(map_of(amount))), "correlation": share},
    Weights: {"underfill": amount, "overwait": amount, "scatter": amount},
    Machine: {
        "capacity": amount,
        "minimum": amount,
        "setup_costs": text,
        "sets_up_ahead": flag,
        "cleaning": _cleaning,
    },
    Job: {"max_wait": amount},
    Operation: {
        "size": amount,
        "batch": text,
        "costs": map_of(amount),
        "soil": amount,
        "tie": text,
        "max_wait": amount,
        "repeat_chance": share,
    },
}


def _needs_format_2(document: Mapping[str, Any]) -> bool:
    parts = {
        Problem: [document],
        Weights: [document.get("weights", {})],
        Machine: document["machines"],
        Job: document["jobs"],
        Operation: [operation for job in document["jobs"] for operation in job["operations"]],
    }
    return any(
        part.keys() & added.keys()
        for kind, added in _ADDED_IN_FORMAT_2.items()
        for part in parts[kind]
    )


class _ProblemReader:
    """Reads the parts of a problem in one format, and notes the newer keys that it ignores."""

    def __init__(self, version: int) -> None:
        self.version = version
        self.ignored: set[str] = set()

    def problem(self, value: Any) -> Problem:
        readers = {
            "format": _format,
            "weights": self._weights,
            "machines": list_of(self._machine),
            "setup_matrices": map_of(map_of(map_of(duration))),
            "jobs": list_of(self._job),
        }
        parts = self._fields(Problem, value, readers, required=("machines", "jobs"))
        parts.pop("format", None)
        return Problem(**parts)

    def _weights(self, value: Any) -> Weights:
        return Weights(**self._fields(Weights, value, _WEIGHTS))

    def _machine(self, value: Any) -> Machine:
        readers = {
            "id": text,
            "ready": moment,
            "setups": text,
            "initial_family": text,
            "downtime": list_of(interval),
            "pauses": flag,
        }
        return Machine(**self._fields(Machine, value, readers, required=["id"]))

    def _job(self, value: Any) -> Job:
        readers = {
            "id": text,
            "operations": list_of(self._operation),
            "weight": amount,
            "window": interval,
            "release": moment,
            "tardiness_weight": amount,
            "earliness_weight": amount,
        }
        job = Job(**self._fields(Job, value, readers, required=["id", "operations"]))
        if not job.operations:
            raise ProblemError("operations: needs at least one")
        return job

    def _operation(self, value: Any) -> Operation:
        readers = {
            "options": map_of(duration),
            "family": text,
            "not_before": number,
            "wait_after": amount,
        }
        operation = Operation(**self._fields(Operation, value, readers, required=["options"]))
        if not operation.options:
            raise ProblemError("options: needs at least one machine")
        return operation

    def _fields(
        self,
        kind: type,
        value: Any,
        readers: Mapping[str, Reader[Any]],
        required: Collection[str] = (),
    ) -> dict[str, Any]:
        added = _ADDED_IN_FORMAT_2[kind]
        if self.version == 2:
            return fields(value, {**readers, **added}, required)
        parts = fields(value, readers, required, ignored=added)
        self.ignored |= value.keys() & added.keys()
        return parts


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
    kind: Any = type(value)
    return _writer(kind)(value)


@cache
def _writer(kind: Any) -> Callable[[Any], Any]:
    """Chosen once for each type, as a large problem has a hundred thousand values."""
    if issubclass(kind, Triangle):
        return lambda hours: hours.likely if hours.low == hours.high else list(hours)
    if issubclass(kind, tuple | list):
        return lambda items: list(map(_plain, items))
    if issubclass(kind, Mapping):
        return lambda items: dict(zip(items, map(_plain, items.values()), strict=True))
    if not dataclasses.is_dataclass(kind):
        return lambda value: value
    defaults = _defaults(kind)
    return lambda value: {
        key: _plain(part) for key, default in defaults if (part := getattr(value, key)) != default
    }


def _defaults(kind: Any) -> list[tuple[str, Any]]:
    """Each key of a dataclass, with the value at which it is left out."""
    added = _ADDED_IN_FORMAT_2.get(kind, {})
    return [
        (field.name, {} if field.name in added and field.default_factory is dict else field.default)
        for field in dataclasses.fields(kind)
    ]
