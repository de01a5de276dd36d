"""A scheduling problem as plain data. Its clock counts hours from 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from scheduling.fuzzy import ZERO, Triangle
from scheduling.kernels.timing import needs_cleaning, removes_soil

SetupMatrix = Mapping[str, Mapping[str, Triangle]]
"""Previous family, then next family, to setup time. A missing entry is 0."""

CostMatrix = Mapping[str, Mapping[str, float]]
"""The same for what a changeover costs. A forbidden one is very dear."""


@dataclass(frozen=True, slots=True)
class Weights:
    """What an hour of tardiness, earliness and makespan costs, and what broken rules cost."""

    tardiness: float = 1.0
    earliness: float = 0.4
    makespan: float = 0.0
    underfill: float = 0.0  # for each load below its machine's minimum
    overwait: float = 0.0  # for each hour past a `max_wait`
    scatter: float = 0.0  # for each further machine in a tie


@dataclass(frozen=True, slots=True)
class Cleaning:
    """What a machine needs before a load that would take its soil past `limit`."""

    limit: float
    time: Triangle
    cost: float = 0.0
    soil: float = 0.0  # at the start of the plan

    def is_done_by(self, setup_hours: float) -> bool:
        """Whether a setup of so many likely hours leaves the machine clean."""
        return removes_soil(setup_hours, self.time.likely)

    def is_due_before(self, added_soil: float) -> bool:
        """Whether the machine must be cleaned before its first load, if that adds so much."""
        return needs_cleaning(self.soil, added_soil, self.limit)


@dataclass(frozen=True, slots=True)
class Machine:
    """A resource that runs one load at a time.

    With `pauses`, work stops for downtime and goes on; without, it must fit in between.
    """

    id: str
    ready: Triangle = ZERO
    setups: str | None = None
    initial_family: str | None = None
    downtime: tuple[tuple[float, float], ...] = ()
    pauses: bool = True
    capacity: float | None = None  # the most that a shared load holds; with None nothing shares
    minimum: float = 0.0  # a smaller load is underfilled
    setup_costs: str | None = None
    sets_up_ahead: bool = False  # the setup does not wait for the job
    cleaning: Cleaning | None = None


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a route. `options` maps each machine that can do it to the time it takes."""

    options: Mapping[str, Triangle]
    family: str | None = None
    not_before: float = 0.0
    wait_after: float = 0.0
    size: float = 1.0
    batch: str | None = None  # operations of one batch and family may share a load
    costs: Mapping[str, float] = field(default_factory=dict)  # of a load, by machine
    soil: float = 1.0
    tie: str | None = None  # operations of one tie should use one machine
    max_wait: float | None = None  # after this operation and its `wait_after`
    repeat_chance: float = 0.0  # that it must be done twice, in a simulation
    target_start: float | None = None  # it begins no sooner, and pays for beginning later
    target_weight: float = 1.0  # what each hour later costs, on likely times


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
    max_wait: float | None = None  # between the release and the first operation


@dataclass(frozen=True, slots=True)
class Problem:
    """A flexible job shop with fuzzy times, sequence-dependent setups and due windows."""

    machines: tuple[Machine, ...]
    jobs: tuple[Job, ...]
    setup_matrices: Mapping[str, SetupMatrix] = field(default_factory=dict)
    weights: Weights = Weights()
    cost_matrices: Mapping[str, CostMatrix] = field(default_factory=dict)
    correlation: float = 0.0  # how far times run slow or fast together, in a simulation

    def weights_in_play(self) -> Weights:
        """Return the weights, with 0 for each rule that no schedule could break."""
        operations = [operation for job in self.jobs for operation in job.operations]
        waits = [job.max_wait for job in self.jobs] + [each.max_wait for each in operations]
        return replace(
            self.weights,
            underfill=self.weights.underfill * any(machine.minimum for machine in self.machines),
            overwait=self.weights.overwait * any(wait is not None for wait in waits),
            scatter=self.weights.scatter * any(each.tie is not None for each in operations),
        )
