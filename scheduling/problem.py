"""A scheduling problem as plain data. Its clock counts hours from 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scheduling.fuzzy import ZERO, Triangle

SetupMatrix = Mapping[str, Mapping[str, Triangle]]
"""Previous family, then next family, to setup time. A missing entry is 0."""


@dataclass(frozen=True, slots=True)
class Weights:
    """What an hour of tardiness, earliness and makespan costs."""

    tardiness: float = 1.0
    earliness: float = 0.4
    makespan: float = 0.0


@dataclass(frozen=True, slots=True)
class Machine:
    """A resource that does one thing at a time.

    With `pauses`, work stops for downtime and goes on; without, it must fit in between.
    """

    id: str
    ready: Triangle = ZERO
    setups: str | None = None
    initial_family: str | None = None
    downtime: tuple[tuple[float, float], ...] = ()
    pauses: bool = True


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a route. `options` maps each machine that can do it to the time it takes."""

    options: Mapping[str, Triangle]
    family: str | None = None
    not_before: float = 0.0
    wait_after: float = 0.0


@dataclass(frozen=True, slots=True)
class Job:
    """A route of operations that should end inside `window`."""

    id: str
    operations: tuple[Operation, ...]
    weight: float = 1.0
    window: tuple[float, float] | None = None
    release: Triangle = ZERO
    tardiness_weight: float | None = None
    earliness_weight: float | None = None


@dataclass(frozen=True, slots=True)
class Problem:
    """A flexible job shop with fuzzy times, sequence-dependent setups and due windows."""

    machines: tuple[Machine, ...]
    jobs: tuple[Job, ...]
    setup_matrices: Mapping[str, SetupMatrix] = field(default_factory=dict)
    weights: Weights = Weights()
