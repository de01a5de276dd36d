"""A schedule's decisions. Times follow from them, through `evaluate`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Assignment(NamedTuple):
    """A job's operation, counted from 0, which is deliberately not started before `hold`."""

    job: str
    operation: int
    hold: float = 0.0


@dataclass(frozen=True, slots=True)
class Schedule:
    """Each machine's sequence, by machine id.

    `joins` has the job id and index of each operation that is in the same load as the one before
    it on its machine. Every other operation begins a load.
    """

    machines: Mapping[str, tuple[Assignment, ...]]
    joins: frozenset[tuple[str, int]] = frozenset()
