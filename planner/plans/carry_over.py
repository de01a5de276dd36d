"""An earlier plan's decisions, applied to the snapshot as it is now."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planner.plans.placements import Placement, Placements
from planner.plans.plan import Plan, TimedStep
from planner.plans.snapshot import Snapshot
from scheduling import Assignment, Job, Operation, Schedule

TICK = 1e-7  # Far less than a second, but enough to order two steps that begin together.


class _Slot(NamedTuple):
    place: float
    machine: str
    assignment: Assignment


def carry_over(earlier: Plan, snapshot: Snapshot) -> Schedule:
    """Keep machines, sequences and holds. Orders that `earlier` did not plan are left out.

    Every step gets a place on one time line, later than the step before it in its route, and
    queues are read off that line. So the result cannot deadlock, whatever has changed.
    """
    known = {step.key: (rank, step) for rank, step in enumerate(earlier.steps)}
    shift = snapshot.metadata.clock.hours(earlier.clock.origin)
    slots = [
        slot
        for job in snapshot.problem.jobs
        if job.id in earlier.outcomes
        for slot in _slots(job, snapshot, known, shift)
    ]
    queues = defaultdict(list)
    for slot in sorted(slots):
        queues[slot.machine].append(slot.assignment)
    return Schedule({machine: tuple(queue) for machine, queue in queues.items()})


def placements_in(plan: Plan) -> Placements:
    """Each step on its machine, under the pins and holds that the plan was made with."""
    return {
        (step.order, step.number): Placement(
            step.machine,
            plan.clock.moment(step.not_before) if step.not_before else None,
            step.pinned,
        )
        for step in plan.steps
    }


def _slots(
    job: Job,
    snapshot: Snapshot,
    known: Mapping[tuple[str, int, int], tuple[int, TimedStep]],
    shift: float,
) -> Iterator[_Slot]:
    place, ready, put_back = -float("inf"), job.release.likely, False
    holds_pay = snapshot.problem.weights.earliness > 0
    for index, facts in enumerate(snapshot.metadata.pending[job.id]):
        operation = job.operations[index]
        rank, step = known.get((job.id, facts.number, facts.attempt), (0, None))
        planned = step.begins + shift if step else ready
        # After a repeat or a new hold, the lot gives up its turn instead of idling the machines.
        newly_held = operation.not_before > max(0.0, planned) + 1 / 60
        put_back = put_back or step is None or newly_held
        begins = max(planned, ready, operation.not_before) if put_back else planned
        place = max(begins + rank * TICK / len(known), place + TICK)
        _, first_attempt = known.get((job.id, facts.number, 1), (0, None))
        machine = _machine(operation, step or first_attempt)
        hold = max(0.0, step.hold + shift) if step and step.hold and holds_pay else 0.0
        yield _Slot(place, machine, Assignment(job.id, index, hold))
        ready = begins + operation.options[machine].likely + operation.wait_after


def _machine(operation: Operation, earlier: TimedStep | None) -> str:
    if earlier and earlier.machine in operation.options:
        return earlier.machine
    return min(operation.options, key=lambda machine: operation.options[machine].likely)
