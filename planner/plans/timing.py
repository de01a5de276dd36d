"""Times for work outside any schedule. The engine gives them, so that its rule is the only one."""

from collections.abc import Sequence

from scheduling import Assignment, Job, Machine, Operation, Problem, Schedule, Triangle, evaluate


def starts_without_queues(release: float, operations: Sequence[Operation]) -> list[float]:
    """Return when each operation likely starts if no machine keeps the lot waiting.

    Each operation must have a single machine.
    """
    queues: dict[str, tuple[Assignment, ...]] = {}
    for index, operation in enumerate(operations):
        (machine,) = operation.options
        queues[machine] = (*queues.get(machine, ()), Assignment("", index))
    job = Job("", tuple(operations), release=Triangle.crisp(release))
    timings = evaluate(Problem(tuple(map(Machine, queues)), (job,)), Schedule(queues)).timings
    return [timings["", index].start.likely for index in range(len(operations))]
