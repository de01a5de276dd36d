"""Room for a slow day before closed hours, into which the engine's safety margin may fall."""

from dataclasses import replace

from planner.plans.allowance import on_a_slow_day
from planner.plans.working_time import overlap
from scheduling import Assignment, Machine, Problem, Schedule, evaluate

ROUNDING = 1e-6


def clear_of_closing(problem: Problem, schedule: Schedule) -> Schedule:
    """Let held steps go sooner where a slow run would reach closed hours, if that costs nothing."""
    if not any(machine.downtime for machine in problem.machines):
        return schedule
    before = evaluate(problem, schedule)
    routes = {job.id: job.operations for job in problem.jobs}

    def eased(entry: Assignment, machine: Machine) -> Assignment:
        ahead = routes[entry.job][entry.operation :]
        # Other holds are there against earliness or a long wait.
        if not entry.hold or len(ahead) == 1 or any(each.max_wait is not None for each in ahead):
            return entry
        hours, end = ahead[0].options[machine.id], before.timings[entry[:2]].end.high
        room = on_a_slow_day(hours) - hours.high
        is_tight = overlap(machine.downtime, end, end + room) > 0
        return entry._replace(hold=max(0.0, entry.hold - room)) if is_tight else entry

    machines = {machine.id: machine for machine in problem.machines}
    queues = {
        code: tuple(eased(entry, machines[code]) for entry in queue)
        for code, queue in schedule.machines.items()
    }
    after = replace(schedule, machines=queues)
    return after if evaluate(problem, after).penalty <= before.penalty + ROUNDING else schedule
