"""Taking frozen steps out of a problem, and leaving machines and lots as they will then be."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from planner.plans.broken_rules import OperationKey
from planner.plans.plan import TimedStep
from scheduling import Job, Machine, Operation, Problem
from scheduling.broken_rules import broken_rules
from scheduling.timed_schedule import TimedSchedule

Frozen = Mapping[OperationKey, TimedStep]  # Machine by machine, each in the order of its queue.


def problem_after(problem: Problem, timed: TimedSchedule, frozen: Frozen) -> Problem:
    jobs = {job.id: job for job in problem.jobs}
    taken = Counter(job for job, _index in frozen)
    loads = defaultdict(list)
    for key, step in frozen.items():
        if not step.joins:
            members = timed.loads_by_key[key].operations
            loads[step.machine].append((step, [jobs[job].operations[i] for job, i in members]))
    tied = {step.tie: step.machine for step in frozen.values() if step.tie}
    remainders = (
        _remainder(job, frozen.get((job.id, taken[job.id] - 1)), taken[job.id])
        for job in problem.jobs
        if taken[job.id] < len(job.operations)
    )
    return replace(
        problem,
        machines=tuple(_machine_after(machine, loads[machine.id]) for machine in problem.machines),
        jobs=tuple(
            _tied_to(job, tied, problem.weights.scatter) if tied else job for job in remainders
        ),
    )


def cost_of(timed: TimedSchedule, frozen: Frozen) -> float:
    """Return the running cost of the frozen loads, and of the rules that they alone break."""
    loads = (timed.loads_by_key[key] for key, step in frozen.items() if not step.joins)
    broken = (
        rule.cost
        for rule in broken_rules(timed, least_changeover=math.inf)
        if all(key in frozen for key in rule.operations)
    )
    return sum(load.cost + load.changeover_cost for load in loads) + sum(broken)


def tie_correction(timed: TimedSchedule, settled: Iterable[TimedStep]) -> float:
    """Return what makes partly frozen ties cost as they would with nothing frozen.

    The engine pays for each load that strays from the frozen machine, and a plan for each machine.
    """
    frozen = [step for step in settled if step.frozen and step.tie]
    tied, price = {step.tie: step.machine for step in frozen}, timed.problem.weights.scatter
    if not tied:
        return 0.0
    operations = dict(zip(timed.keys, timed.operations, strict=True))
    left = {key: operation for key, operation in operations.items() if operation.tie in tied}

    def own_cost(operation: Operation, machine: str) -> float:
        strays = tied.get(operation.tie or "", machine) != machine
        return operation.costs.get(machine, 0.0) - price * strays

    charged = sum(
        load.cost - max(own_cost(operations[key], load.machine) for key in load.operations)
        for load in dict.fromkeys(timed.loads_by_key[key] for key in left)
    )
    used = {(operation.tie, timed.loads_by_key[key].machine) for key, operation in left.items()}
    ties = {tie for tie, _machine in used}
    further = {(step.tie, step.machine) for step in frozen if step.tie in ties} - used
    return price * len(further) - charged


def preferring(operation: Operation, machine: str, cost: float) -> Operation:
    """Make other machines dearer, for a tie whose other lots the engine does not see."""
    costs = {
        code: operation.costs.get(code, 0.0) + cost * (code != machine)
        for code in operation.options
    }
    return replace(operation, costs=costs)


def _machine_after(machine: Machine, loads: Sequence[tuple[TimedStep, list[Operation]]]) -> Machine:
    if not loads:
        return machine
    if cleaning := machine.cleaning:
        soil = cleaning.soil
        for step, members in loads:
            was_cleaned = cleaning.is_done_by(step.changeover.likely)
            soil = (0.0 if was_cleaned else soil) + max(member.soil for member in members)
        machine = replace(machine, cleaning=replace(cleaning, soil=soil))
    last, members = loads[-1]
    return replace(machine, ready=last.end, initial_family=members[0].family)


def _remainder(job: Job, last_frozen: TimedStep | None, taken: int) -> Job:
    if last_frozen is None:
        return job
    max_wait = job.operations[taken - 1].max_wait
    return replace(
        job, operations=job.operations[taken:], release=last_frozen.rested, max_wait=max_wait
    )


def _tied_to(job: Job, machines: Mapping[str, str], cost: float) -> Job:
    operations = (
        preferring(op, machines[op.tie], cost) if op.tie and op.tie in machines else op
        for op in job.operations
    )
    return replace(job, operations=tuple(operations))
