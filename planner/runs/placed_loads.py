"""Planning around the loads that a planner has placed by hand.

The engine cannot fix an operation in time, but it can keep one from starting early, and a job from
ending late. So a route is cut after each kept step, and the part that ends there is due when the
step ends now, at worst, and is far too important to be late.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from planner.plans.broken_rules import OperationKey
from planner.plans.keys import SEPARATOR
from scheduling import Assignment, Job, Operation, Problem, Schedule, Triangle, evaluate

IMPORTANCE = 1000  # Against the most important order.


class KeptLoads:
    """A problem that holds some loads of a draft in place. `restored` reads its answer back."""

    def __init__(self, problem: Problem, draft: Schedule, steps: Collection[OperationKey]) -> None:
        planned = {entry.job for queue in draft.machines.values() for entry in queue}
        jobs = tuple(job for job in problem.jobs if job.id in planned)
        self._draft = evaluate(replace(problem, jobs=jobs), draft)
        self._kept = {key for step in steps for key in self._draft.loads[step].operations}
        dearest = max((job.weight for job in problem.jobs), default=1.0)
        self._hour_late = IMPORTANCE * max(1.0, dearest) * max(1.0, problem.weights.tardiness)
        self._new_keys: dict[OperationKey, OperationKey] = {}
        parts = tuple(part for job in problem.jobs for part in self._parts(job))
        self.problem = replace(problem, jobs=parts)
        self.start = _renamed(draft, self._new_keys, {})

    def restored(self, schedule: Schedule) -> Schedule:
        """Return the schedule for the uncut routes, with a hold where a kept load must wait."""
        waits, holds = evaluate(self.problem, schedule).waits, {}
        for key in self._kept:
            if waits[self._new_keys[key]].cause == "hold":
                holds[key] = self._draft.timings[key].begins
        return _renamed(schedule, {new: old for old, new in self._new_keys.items()}, holds)

    def _parts(self, job: Job) -> Iterator[Job]:
        rest, first = job, 0
        for index, operation in enumerate(job.operations):
            name = f"{job.id}{SEPARATOR}{first}+" if first else job.id
            self._new_keys[job.id, index] = name, index - first
            if (job.id, index) in self._kept:
                end = self._draft.timings[job.id, index].end
                operations = (*job.operations[first:index], self._fixed(operation, job.id, index))
                yield replace(
                    rest,
                    id=name,
                    operations=operations,
                    window=(0.0, end.high),
                    weight=1.0,
                    tardiness_weight=self._hour_late,
                )
                rested = Triangle(*(hour + operation.wait_after for hour in end))
                rest, first = replace(job, release=rested, max_wait=operation.max_wait), index + 1
        if first < len(job.operations):
            yield replace(rest, id=name, operations=job.operations[first:])

    def _fixed(self, operation: Operation, job: str, index: int) -> Operation:
        """Tie an operation to its load. A load pays one member's cost, so parting costs more."""
        load, timing = self._draft.loads[job, index], self._draft.timings[job, index]
        shared = len(load.operations) > 1
        return replace(
            operation,
            options={load.machine: operation.options[load.machine]},
            costs={load.machine: operation.costs.get(load.machine, 0.0) + self._hour_late * shared},
            batch=str(load.operations[0]) if shared else None,
            not_before=timing.begins,
        )


def _renamed(
    schedule: Schedule,
    keys: Mapping[OperationKey, OperationKey],
    holds: Mapping[OperationKey, float],
) -> Schedule:
    def renamed(entry: Assignment) -> Assignment:
        key = keys[entry[:2]]
        return Assignment(*key, max(entry.hold, holds.get(key, 0.0)))

    queues = {machine: tuple(map(renamed, queue)) for machine, queue in schedule.machines.items()}
    return Schedule(queues, frozenset(keys[key] for key in schedule.joins))
