"""The loads that a planner has placed by hand, as targets for the engine."""

from collections.abc import Collection
from dataclasses import replace

from planner.plans.broken_rules import OperationKey
from planner.plans.keys import LotKey
from planner.plans.snapshot import Snapshot
from scheduling import Job, Operation, Schedule, evaluate

IMPORTANCE = 1000  # Parting a load costs so many hours of the most important order's lateness.
PARTINGS_AN_HOUR = 100  # So no gain elsewhere pays for a delay that shows on the clock.
ROUNDING = 1e-6


class PlacedLoads:
    """Some loads of a draft, and the `problem` in which they keep machine, lots and time."""

    def __init__(
        self, snapshot: Snapshot, draft: Schedule, steps: Collection[OperationKey]
    ) -> None:
        jobs = {entry.job for queue in draft.machines.values() for entry in queue}
        part, timed = snapshot.only({LotKey.of_job(job).order for job in jobs}).evaluate(draft)
        self._free = free = snapshot.with_horizon(part.metadata.horizon).problem
        loads = {timed.loads_by_key[step] for step in steps if step[0] in jobs}
        self._loads = {key: load for load in loads for key in load.operations}
        queued = timed.queued()
        begins = zip(queued.tolist(), timed.times(queued).begins, strict=True)
        self._begins = {timed.keys[op]: at for op, at in begins if timed.keys[op] in self._loads}
        dearest = max([1.0, *(job.weight for job in free.jobs)]) * max(1.0, free.weights.tardiness)
        self._parting = max(IMPORTANCE * dearest, snapshot.metadata.forbidden_cost)
        self.problem = replace(free, jobs=tuple(map(self._fixed_job, free.jobs)))
        # What `problem` charges a schedule that keeps them all.
        self.surcharge = self._parting * sum(len(load.operations) > 1 for load in loads)

    def held(self, schedule: Schedule) -> Schedule:
        """Hold the placed loads that would begin early without their targets."""
        timings = evaluate(self._free, schedule).timings
        holds = {key: at for key, at in self._begins.items() if timings[key].begins < at - ROUNDING}
        queues = {
            machine: tuple(entry._replace(hold=holds.get(entry[:2], entry.hold)) for entry in queue)
            for machine, queue in schedule.machines.items()
        }
        return replace(schedule, machines=queues)

    def breach(self, schedule: Schedule) -> float:
        """Return the price of the placed loads that the schedule delays or parts."""
        found = evaluate(self.problem, schedule)
        partings = len({found.loads[key] for key in self._loads}) - len(set(self._loads.values()))
        delays = sum(rule.cost for rule in found.broken_rules if rule.rule == "target")
        return delays + self._parting * partings

    def _fixed_job(self, job: Job) -> Job:
        route = (self._fixed(each, (job.id, index)) for index, each in enumerate(job.operations))
        return replace(job, operations=tuple(route))

    def _fixed(self, operation: Operation, key: OperationKey) -> Operation:
        """Tie an operation to its load. A load pays one member's cost, so parting costs more."""
        if (load := self._loads.get(key)) is None:
            return operation
        shared = len(load.operations) > 1
        return replace(
            operation,
            options={load.machine: operation.options[load.machine]},
            costs={load.machine: operation.costs.get(load.machine, 0.0) + self._parting * shared},
            batch=str(load.operations[0]) if shared else None,
            target_start=self._begins[key],
            target_weight=PARTINGS_AN_HOUR * self._parting,
        )
