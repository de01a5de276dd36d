"""A timed schedule's operations as the plant's steps."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from math import inf
from operator import attrgetter
from typing import Any

from msgspec.structs import fields

from planner.plans.broken_rules import OperationKey
from planner.plans.keys import LotKey
from planner.plans.metadata import Metadata
from planner.plans.plan import TimedStep
from scheduling import Problem
from scheduling.timed_schedule import TimedSchedule

STEP_FIELDS = fields(TimedStep)


def timed_steps(
    timed: TimedSchedule, metadata: Metadata, until: float = inf
) -> dict[OperationKey, TimedStep]:
    """Return those that begin before `until`: machine by machine, as they are queued."""
    problem, queued = timed.problem, timed.queued(until)
    times, numbers = timed.times(queued), queued.tolist()
    every_facts = [facts for job in problem.jobs for facts in metadata.pending[job.id]]
    families = [
        facts.family or operation.family or ""
        for facts, operation in zip(every_facts, timed.operations, strict=True)
    ]
    keys = [timed.keys[number] for number in numbers]
    lots = [LotKey.of_job(job) for job, _index in keys]
    facts = [every_facts[number] for number in numbers]
    operations = [timed.operations[number] for number in numbers]
    initial = _initial_families(problem, metadata)
    ahead = {machine.id for machine in problem.machines if machine.sets_up_ahead}
    steps = _from_columns(
        **_columns(lots, "order", "lot"),
        **_columns(facts, "number", "attempt", "name", "pinned", "quantity", "kg", "pinned_load"),
        **_columns(operations, "not_before", "repeat_chance"),
        rest=[operation.wait_after for operation in operations],
        tie=[operation.tie or "" for operation in operations],
        family=[families[number] for number in numbers],
        state=repeat("planned"),
        machine=times.machine,
        start=times.start,
        begins=times.begins,
        changeover_ends=times.setup_ends,
        end=times.end,
        changeover=times.setup,
        processing=times.processing,
        lot_ready=times.job_ready,
        machine_free=times.machine_ready,
        hold=times.hold,
        joins=times.joins,
        cleaned=times.cleaned,
        previous_family=[
            initial[machine] if previous is None else families[previous]
            for machine, previous in zip(times.machine, times.previous, strict=True)
        ],
        changeover_ahead=[
            span if machine in ahead and setup.likely else None
            for machine, setup, span in zip(
                times.machine, times.setup, times.setup_span, strict=True
            )
        ],
    )
    return dict(zip(keys, steps, strict=True))


def _columns(rows: Sequence[object], *names: str) -> dict[str, Iterator[Any]]:
    return {name: map(attrgetter(name), rows) for name in names}


def _from_columns(**columns: Iterable[Any]) -> Iterator[TimedStep]:
    """Several times as fast as naming thirty fields for each of thousands of steps."""
    return map(TimedStep, *[columns.get(f.name, repeat(f.default)) for f in STEP_FIELDS])


def _initial_families(problem: Problem, metadata: Metadata) -> dict[str, str]:
    """By machine. The plant's own word for it comes before the engine's, which may be a group."""
    frozen = {step.machine: step.family for step in metadata.settled if step.frozen}
    return {
        m.id: frozen.get(m.id) or metadata.machines[m.id].last_family or m.initial_family or ""
        for m in problem.machines
    }
