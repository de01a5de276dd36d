"""An earlier plan's decisions, applied to the snapshot as it is now."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise
from operator import attrgetter

from msgspec import Struct

from planner.plans.keys import LotKey
from planner.plans.metadata import Metadata
from planner.plans.plan import Plan, TimedStep
from planner.plans.snapshot import Snapshot
from scheduling import Assignment, Job, Machine, Operation, Problem, Schedule, Triangle, evaluate
from scheduling.timed_schedule import TimedSchedule

TICK = 1e-7  # Far less than a second, but enough to order two steps that begin together.
MINUTE = 1 / 60
HOLDING_ROUNDS = 3  # Holding one step can leave the lot of another lying.
HEAD_START = 10_000.0  # Hours that put a turn before those of all late work.
RankedSteps = Mapping[tuple[int, int], tuple[int, TimedStep]]  # By number and attempt.
NEW = (0, None)  # The rank and step of what the earlier plan did not have.


class _Slot(Struct, gc=False):
    place: float
    machine: str
    assignment: Assignment
    operation: Operation
    load: tuple[str, float, float] | None  # Its earlier machine and end, and its turn.
    pinned_load: str
    planned_start: float  # In the earlier plan, on the new clock. 0 for a new step.


def carry_over(earlier: Plan, snapshot: Snapshot) -> Schedule:
    """Return the earlier plan's machines, loads, sequences and holds, for the orders in it.

    Every step gets a place on one time line, later than the step before it in its route, and
    queues are read off that line. So the result cannot deadlock, whatever has changed.
    """
    elapsed = earlier.clock.hours(snapshot.metadata.clock.origin)
    weights = snapshot.problem.weights_in_play()
    holds_pay = weights.earliness > 0 or weights.overwait > 0
    routes = {
        job.id: list(_slots(job, snapshot, earlier, elapsed, holds_pay))
        for job in snapshot.problem.jobs
        if LotKey.of_job(job.id).order in earlier.outcomes
    }
    _gather_pinned_loads(routes, earlier.parted_pins)
    queues: defaultdict[str, list[_Slot]] = defaultdict(list)
    for slot in chain.from_iterable(routes.values()):
        queues[slot.machine].append(slot)
    capacities = {machine.id: machine.capacity for machine in snapshot.problem.machines}
    for machine, queue in queues.items():
        queue.sort(key=attrgetter("place", "assignment"))
        if capacities[machine]:
            queue[:] = list(_alike_together(queue, capacities[machine]))
    joins = frozenset(
        slot.assignment[:2]
        for machine, queue in queues.items()
        for slot in _joining(queue, capacities[machine])
    )

    def schedule() -> Schedule:
        entries = {
            code: tuple([slot.assignment for slot in queue]) for code, queue in queues.items()
        }
        return Schedule(entries, joins)

    for _round in range(HOLDING_ROUNDS if weights.overwait > 0 else 0):
        if not _hold_back(routes, snapshot.problem, schedule()):
            break
    return schedule()


def _hold_back(routes: Mapping[str, list[_Slot]], problem: Problem, schedule: Schedule) -> bool:
    """Hold the steps that would run so early that their lots lie too long. Say if there were any.

    None is held past the start that it was planned for.
    """
    limited = [
        (slot, following, slot.operation.max_wait)
        for route in routes.values()
        for slot, following in pairwise(route)
        if slot.operation.max_wait is not None and slot.planned_start > slot.assignment[2] + MINUTE
    ]
    if not limited:
        return False
    jobs = tuple(job for job in problem.jobs if job.id in routes)
    timed = TimedSchedule.of(replace(problem, jobs=jobs), schedule)
    queued = timed.queued()
    times, rows = (
        timed.times(queued),
        {timed.keys[op]: row for row, op in enumerate(queued.tolist())},
    )
    any_held = False
    for slot, following, longest in limited:
        job, index, _hold = slot.assignment
        row = rows[job, index]
        rested = times.end[row].likely + slot.operation.wait_after
        too_long = times.begins[rows[following.assignment[:2]]] - rested - longest
        if (delay := min(too_long, slot.planned_start - times.begins[row])) > MINUTE:
            slot.assignment, any_held = Assignment(job, index, times.begins[row] + delay), True
    return any_held


def _slots(
    job: Job, snapshot: Snapshot, earlier: Plan, elapsed: float, holds_pay: bool
) -> Iterator[_Slot]:
    pending = snapshot.metadata.pending[job.id]
    known = _earlier_steps(job.id, snapshot.metadata.split_from, earlier)
    found = [same_step(facts.number, facts.attempt, facts.name, known) for facts in pending]
    machines = [
        _machine(operation, step or known.get((facts.number, 1), NEW)[1], snapshot)
        for operation, facts, (_rank, step) in zip(job.operations, pending, found, strict=True)
    ]
    begins = _begins(job, [step for _rank, step in found], machines, elapsed, snapshot.metadata)
    if not known and job.id in snapshot.metadata.make_ups:  # Until a new plan fits it in.
        last_turns = (queue[-1].begins for code in machines[:1] if (queue := earlier.queue(code)))
        delay = max([0.0, *(turn + MINUTE - begins[0] for turn in last_turns)])
        begins = [hour + delay for hour in begins]
    elif found and found[0] is NEW and job.release.likely <= 0 and not job.operations[0].not_before:
        # A turn that moved on with the clock would let late work pass a lot that is waiting.
        lot = LotKey.of_job(job.id)
        rested = (s.rested.likely for s in snapshot.metadata.settled if (s.order, s.lot) == lot)
        begins[0] = min(begins[0], max(0.0, max(rested, default=-elapsed) + elapsed))
    resumes = _turn_to_resume(job, found[0][1], machines[0], elapsed, snapshot) if found else None
    if resumes is not None:
        begins[0] = resumes
    place, tick_share = -math.inf, TICK / max(1, len(earlier.steps))
    for index, (rank, step) in enumerate(found):
        turn = begins[index] + rank * tick_share
        place = turn if turn >= place + TICK else place + TICK
        load = (step.machine, step.end.likely, begins[index]) if step and place == turn else None
        if index == 0 and resumes is not None:
            step = None  # No earlier plan's hold or start applies.
        hold = max(0.0, step.hold - elapsed) if step and step.hold and holds_pay else 0.0
        entry, pinned_load = Assignment(job.id, index, hold), pending[index].pinned_load
        start = step.begins - elapsed if step else 0.0
        yield _Slot(place, machines[index], entry, job.operations[index], load, pinned_load, start)


def _turn_to_resume(
    job: Job, step: TimedStep | None, machine: str, elapsed: float, snapshot: Snapshot
) -> float | None:
    """Return the turn of a lot that was taken off a machine since the earlier plan: it is next."""
    interruption = snapshot.metadata.interrupted.get(job.id)
    if interruption is None or job.operations[0].not_before:
        return None
    turn = interruption.at + elapsed
    is_placed = step is not None and (step.state, step.machine) == ("planned", machine)
    if turn < (MINUTE if is_placed else 0.0):  # A plan's hour 0 is the start of a minute.
        return None
    # Timed from a past moment, it passes nothing that was due before it came off.
    return turn if interruption.at > MINUTE else turn - HEAD_START


def same_step(
    number: int, attempt: int, name: str, known: RankedSteps
) -> tuple[int, TimedStep | None]:
    """Find a step in the earlier plan by its number, or by its name if the route was renumbered."""
    numbered: tuple[int, TimedStep | None] = known.get((number, attempt), NEW)
    if numbered[1] and numbered[1].name == name:
        return numbered
    wanted = name, attempt
    named = [each for each in known.values() if (each[1].name, each[1].attempt) == wanted]
    return named[0] if len(named) == 1 else numbered


def _earlier_steps(job_id: str, split_from: Mapping[str, str], earlier: Plan) -> RankedSteps:
    """Return a lot's steps in the earlier plan, or those of the lot that it was split from."""
    while LotKey.of_job(job_id) not in earlier.ranked_steps and job_id in split_from:
        job_id = split_from[job_id]
    return earlier.ranked_steps.get(LotKey.of_job(job_id), {})


def _gather_pinned_loads(routes: Mapping[str, list[_Slot]], parted: Container[str]) -> None:
    """Give the lots of a pinned load one turn: that of the last to be there.

    Those that the earlier plan has knowingly `parted` stay as it has them.
    """
    loads = defaultdict(list)
    for route in routes.values():
        for slot in filter(attrgetter("pinned_load"), route):
            if slot.pinned_load not in parted:
                loads[slot.pinned_load].append(slot.assignment)
    for _round in loads:  # A load that is put off can put off a lot of another.
        if not [name for name, load in loads.items() if _gather(name, load, routes)]:
            return


def _gather(name: str, load: Sequence[Assignment], routes: Mapping[str, list[_Slot]]) -> bool:
    """Put off all but the last of a load's lots, and return whether there were any to."""
    slots = [routes[job][index] for job, index, _hold in load]
    if len(slots) == 1 or (slots[0].load and all(slot.load == slots[0].load for slot in slots)):
        return False
    place = max(slot.place for slot in slots) + TICK / 2
    for job, index, _hold in load:
        route = routes[job]
        route[index].place, route[index].load = place, (name, place, place)
        for later in range(index + 1, len(route)):
            previous = route[later - 1]
            ready = previous.place + previous.operation.options[previous.machine].likely + TICK
            if route[later].place < ready:
                route[later].place, route[later].load = ready, None
    return True


def _alike_together(queue: Sequence[_Slot], capacity: float | None) -> Iterator[_Slot]:
    """Yield the queue with the lots of each load that can still share it next to each other."""
    for _load, members in groupby(queue, lambda slot: slot.load or slot.assignment):
        loads: list[list[_Slot]] = []
        for slot in members:
            if load := next((each for each in loads if _may_join(each, slot, capacity)), None):
                load.append(slot)
            else:
                loads.append([slot])
        yield from chain.from_iterable(loads)


def _joining(queue: Sequence[_Slot], capacity: float | None) -> Iterator[_Slot]:
    """Yield the steps that share the load of the one before. With no capacity, none can."""
    load: list[_Slot] = []
    for slot in queue if capacity else ():
        if load and _may_join(load, slot, capacity):
            load.append(slot)
            yield slot
        else:
            load = [slot]


def _may_join(load: Sequence[_Slot], slot: _Slot, capacity: float | None) -> bool:
    """Whether the step was in this load, and still may be after all that has changed."""
    if slot.load is None or slot.load != load[0].load:
        return False
    first, own = load[0].operation, slot.operation
    return (
        own.batch is not None
        and (own.batch, own.family) == (first.batch, first.family)
        and own.size + sum(member.operation.size for member in load) <= (capacity or 0.0)
    )


def _begins(
    job: Job,
    steps: Sequence[TimedStep | None],
    machines: Sequence[str],
    elapsed: float,
    metadata: Metadata,
) -> list[float]:
    """Return when each operation takes its turn, on the earlier plan's clock.

    After a repeat or a new hold, or when its fabric is put off, the lot gives up its turns instead
    of idling the machines. Its new turns count from that event, so time alone moves none.
    """
    holds = [op.not_before + elapsed if op.not_before else 0.0 for op in job.operations]
    fabric = metadata.orders[LotKey.of_job(job.id).order].release
    if fabric and fabric <= job.release.likely:
        holds[0] = max(holds[0], fabric + elapsed)
    kept: list[float] = []
    for step, hold in zip(steps, holds, strict=True):
        if step is None or (hold and hold > step.begins + MINUTE):
            break
        kept.append(step.begins)
    else:
        return kept
    operations = [
        replace(
            operation,
            options={machine: operation.options[machine]},
            not_before=max(hold, step.begins if step else 0.0),
        )
        for operation, machine, step, hold in zip(
            job.operations, machines, steps, holds, strict=True
        )
    ]
    since = job.release.likely or metadata.free_since.get(job.id)
    first_turn = min((step.begins for step in steps if step), default=0.0)
    release = first_turn if since is None else max(0.0, since + elapsed)
    starts = starts_without_queues(release, operations)
    return kept + starts[len(kept) :]


def _machine(operation: Operation, earlier: TimedStep | None, snapshot: Snapshot) -> str:
    """Keep the earlier machine, or take the one that would be done first were it free."""
    if earlier and earlier.machine in operation.options:
        return earlier.machine

    def hours(machine: str) -> float:
        repaired = snapshot.metadata.machines[machine].broken_until or 0.0
        return repaired + operation.options[machine].likely

    return min(operation.options, key=hours)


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
