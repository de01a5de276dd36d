"""Putting a load at an exact place in a queue, which may be one where it can never start."""

from collections.abc import Collection, Mapping, Sequence

from planner.plans.broken_rules import OperationKey
from planner.plans.keys import StepKey
from planner.plans.metadata import Metadata
from scheduling import Assignment, Schedule

Load = list[Assignment]


def loads_of(schedule: Schedule) -> dict[str, list[Load]]:
    queues: dict[str, list[Load]] = {}
    for machine, queue in schedule.machines.items():
        loads = queues[machine] = []
        for entry in queue:
            if entry[:2] in schedule.joins:
                loads[-1].append(entry)
            else:
                loads.append([entry])
    return queues


def schedule_of(queues: Mapping[str, Sequence[Load]]) -> Schedule:
    return Schedule(
        {
            machine: tuple(entry for load in loads for entry in load)
            for machine, loads in queues.items()
        },
        frozenset(entry[:2] for loads in queues.values() for load in loads for entry in load[1:]),
    )


def operations_of(metadata: Metadata, steps: Collection[StepKey]) -> list[OperationKey]:
    """Return what the engine calls these steps, leaving out any that it does not plan."""
    return [
        (step.lot_key.job_id, index)
        for step in steps
        for index, facts in enumerate(metadata.pending.get(step.lot_key.job_id, ()))
        if facts.number == step.number
    ]


def requeued(
    metadata: Metadata,
    schedule: Schedule,
    steps: Collection[StepKey],
    machine: str,
    before: StepKey | None,
) -> Schedule:
    """Put steps on a machine as one load: before another step, or else last."""
    moving, behind = (
        operations_of(metadata, steps),
        operations_of(metadata, [before] if before else []),
    )
    queues = {
        code: [rest for load in loads if (rest := [e for e in load if e[:2] not in moving])]
        for code, loads in loads_of(schedule).items()
    }
    queue = queues.setdefault(machine, [])
    places = (place for place, load in enumerate(queue) if any(e[:2] in behind for e in load))
    # At a chosen place, an old hold would only idle the machine.
    queue.insert(next(places, len(queue)), [Assignment(*key) for key in moving])
    return schedule_of(queues)
