"""A timed schedule's operations as the plant's steps."""

from planner.plans.broken_rules import OperationKey
from planner.plans.keys import LotKey
from planner.plans.metadata import Metadata
from planner.plans.plan import TimedStep
from scheduling import Problem
from scheduling.timed_schedule import TimedSchedule


def timed_steps(
    timed: TimedSchedule, metadata: Metadata, until: float | None = None
) -> dict[OperationKey, TimedStep]:
    """Return all, or those that begin before `until`: machine by machine, as they are queued."""
    problem, operations, steps = timed.problem, timed.operations, {}
    known = [(LotKey.of_job(job.id), f) for job in problem.jobs for f in metadata.pending[job.id]]
    families = [f.family or op.family or "" for (_, f), op in zip(known, operations, strict=True)]
    initial = _initial_families(problem, metadata)
    ahead = {machine.id for machine in problem.machines if machine.sets_up_ahead}
    for number, times in timed.times(until).items():
        (lot, facts), operation = known[number], operations[number]
        machine, previous = times.machine, times.previous
        steps[number] = TimedStep(
            order=lot.order,
            number=facts.number,
            attempt=facts.attempt,
            name=facts.name,
            machine=machine,
            family=families[number],
            state="planned",
            start=times.start,
            begins=times.begins,
            changeover_ends=times.setup_ends,
            end=times.end,
            changeover=times.setup,
            processing=times.processing,
            previous_family=initial[machine] if previous is None else families[previous],
            rest=operation.wait_after,
            lot_ready=times.job_ready,
            machine_free=times.machine_ready,
            hold=times.hold,
            not_before=operation.not_before,
            pinned=facts.pinned,
            lot=lot.lot,
            quantity=facts.quantity,
            joins=times.joins,
            kg=facts.kg,
            cleaned=times.cleaned,
            changeover_ahead=times.setup_span if machine in ahead and times.setup.likely else None,
            repeat_chance=operation.repeat_chance,
            pinned_load=facts.pinned_load,
            tie=operation.tie or "",
        )
    return {timed.keys[op]: steps[op] for op in timed.loads.queued.tolist() if op in steps}


def _initial_families(problem: Problem, metadata: Metadata) -> dict[str, str]:
    """By machine. The plant's own word for it comes before the engine's, which may be a group."""
    frozen = {step.machine: step.family for step in metadata.settled if step.frozen}
    return {
        m.id: frozen.get(m.id) or metadata.machines[m.id].last_family or m.initial_family or ""
        for m in problem.machines
    }
