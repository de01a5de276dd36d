"""Easing a found schedule's holds, so that a slow day does not run into closed hours."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from planner.plans.allowance import on_a_slow_day
from planner.plans.broken_rules import OperationKey
from planner.plans.working_time import overlap
from planner.runs.judging import Judge, Judged
from scheduling import Job, Problem, Schedule, evaluate

ROUNDING = 1e-6


def clear_of_closing(problem: Problem, schedule: Schedule, judge: Judge) -> Judged:
    """Let held steps go sooner where a slow run would reach closed hours, if that costs nothing."""
    found = judge(schedule)
    if not any(machine.downtime for machine in problem.machines):
        return found
    before = evaluate(problem, schedule)
    downtime = {machine.id: machine.downtime for machine in problem.machines}
    holds = {entry[:2]: entry.hold for queue in schedule.machines.values() for entry in queue}

    def eased(job: Job) -> Iterator[tuple[OperationKey, float]]:
        last = job.id, len(job.operations) - 1
        for index, operation in enumerate(job.operations[:-1]):
            hold, timing = holds[job.id, index], before.timings[job.id, index]
            hours, end = operation.options[timing.machine], timing.end.high
            room = on_a_slow_day(hours) - hours.high
            if hold and overlap(downtime[timing.machine], end, end + room):
                yield (job.id, index), max(0.0, hold - room)
                yield last, before.timings[last].start.low  # Or the lot might end early.

    # A lot whose waits are limited may have no room, which must not cost the others theirs.
    unlimited = [job for job in problem.jobs if all(o.max_wait is None for o in job.operations)]
    for jobs in (problem.jobs, unlimited):
        new = holds | dict(chain.from_iterable(map(eased, jobs)))
        queues = {
            code: tuple(entry._replace(hold=new[entry[:2]]) for entry in queue)
            for code, queue in schedule.machines.items()
        }
        after = found if new == holds else judge(replace(schedule, machines=queues))
        if after.total <= found.total + ROUNDING:
            return after
    return found
