"""Schedules as queues of loads, which is the shape in which they can be rearranged."""

from collections.abc import Mapping, Sequence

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
