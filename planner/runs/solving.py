"""Solving one share, on times that allow for slow days. It touches no database."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import msgspec
import numpy as np
from django.conf import settings

from planner import limits
from planner.models import Method, Share
from planner.plans import formats
from planner.plans.allowance import allowed_for, correlation_with, on_a_slow_day
from planner.plans.broken_rules import OperationKey
from planner.plans.keys import LotKey
from planner.plans.metadata import Metadata
from planner.plans.simulation import SAMPLES, SEED
from planner.plans.working_time import overlap
from planner.runs.kept_loads import KeptLoads
from planner.runs.request import PENALTY
from planner.runs.results import ShareResult
from scheduling import (
    GeneticSettings,
    InfeasibleSchedule,
    Job,
    Machine,
    Problem,
    Progress,
    Result,
    Schedule,
    Triangle,
    complete,
    evaluate,
    problem_from_dict,
    schedule_from_dict,
    schedule_to_dict,
    simulate,
    solve,
)

ROUNDING = 1e-6
# However large in percent, a gain below the cost of being this late is trivial.
TRIVIAL_HOURS_LATE = 0.5


def solve_share(
    share: Share,
    problem_file: str,
    context_file: str,
    start_file: str,
    on_progress: Callable[[Progress], None],
    should_stop: Callable[[], bool],
) -> ShareResult:
    """Return the share's schedule, with its cost by the run's aim as the penalty that ranks it."""
    options = share.run.settings
    aim = options.get("aim", PENALTY)  # Runs queued by 0.1.0 have none.
    problem = problem_from_dict(msgspec.json.decode(problem_file))
    start = schedule_from_dict(msgspec.json.decode(start_file)) if start_file else None
    deadline = time.monotonic() + limits.MAX_RUN_SECONDS
    search = partial(
        solve,
        method=share.run.method,
        aim=aim,
        seed=share.seed,
        seconds=options["seconds"],
        iterations=options["iterations"],
        threads=settings.SOLVER_THREADS,
        safety_margin=options["safety_margin"],
        genetic=GeneticSettings(**options["genetic"]) if options["genetic"] else None,
        should_stop=lambda: should_stop() or time.monotonic() > deadline,
    )
    if start and "kept" in options:
        kept = KeptLoads(problem, start, [(job, index) for job, index in options["kept"]])
        return _around(problem, start, kept, search, on_progress)
    published = complete(problem, start) if start else None
    # The expected cost that chooses a plan must rest on the same times as the one that is shown.
    aimed = problem
    if aim != PENALTY:
        aimed = _with_allowance(problem, formats.decode(context_file, Metadata))
    searched = aimed if share.run.method == Method.SEARCH else problem
    result = search(searched, start_from=published, on_progress=on_progress)
    schedule = _clear_of_closing(searched, result.schedule)
    cost = _cost(aimed, schedule, aim)
    if published:
        before = _cost(aimed, published, aim)
        if before - cost <= _smallest_gain(problem, before, options):
            kept_schedule = schedule_to_dict(published, before)
            return ShareResult(kept_schedule, result.seconds, kept_published=True)
    return ShareResult(
        schedule_to_dict(schedule, cost), result.seconds, result.bound, result.optimal
    )


def _around(
    problem: Problem,
    draft: Schedule,
    kept: KeptLoads,
    search: Callable[..., Result],
    on_progress: Callable[[Progress], None],
) -> ShareResult:
    """Improve a draft around its kept loads. If that gains nothing, the draft stands."""
    start = complete(kept.problem, kept.start)
    best = _restored(problem, kept, start) or complete(problem, draft)
    penalty = evaluate(problem, best).penalty
    offset = penalty - evaluate(kept.problem, start).penalty
    result = search(
        kept.problem,
        start_from=start,
        on_progress=lambda now: on_progress(replace(now, penalty=now.penalty + offset)),
    )
    found = _restored(problem, kept, result.schedule)
    if found and (lower := evaluate(problem, found).penalty) < penalty:
        best, penalty = found, lower
    return ShareResult(schedule_to_dict(best, penalty), result.seconds)


def _restored(problem: Problem, kept: KeptLoads, schedule: Schedule) -> Schedule | None:
    """Return the draft's own schedule, or None if a very late kept load breaks a route."""
    with suppress(InfeasibleSchedule):
        evaluate(problem, restored := kept.restored(schedule))
        return restored
    return None


def _cost(problem: Problem, schedule: Schedule, aim: str) -> float:
    if aim == PENALTY:
        return evaluate(problem, schedule).penalty
    return simulate(problem, schedule, SAMPLES, SEED).expected_cost


def _smallest_gain(problem: Problem, cost: float, options: Mapping[str, Any]) -> float:
    percent: float = options["min_gain_percent"]
    trivial = TRIVIAL_HOURS_LATE * problem.weights.tardiness if percent else 0.0
    # Below 0, this takes off what the engine is charged only to keep pinned loads together.
    real_cost: float = cost + min(0.0, options.get("settled_penalty", 0.0))
    return max(trivial, real_cost * percent / 100)


def _clear_of_closing(problem: Problem, schedule: Schedule) -> Schedule:
    """Let held steps go sooner where a slow run would reach closed hours, if that costs nothing."""
    if not any(machine.downtime for machine in problem.machines):
        return schedule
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
        after = replace(schedule, machines=queues)
        if evaluate(problem, after).penalty <= before.penalty + ROUNDING:
            return after
    return schedule


def _with_allowance(problem: Problem, metadata: Metadata) -> Problem:
    """Widen the steps' times to those of the plan's odds. The same schedules stay possible."""
    evidence, rows = [], []
    room = {m.id: _longest_step(problem, m, metadata) for m in problem.machines}
    for job in problem.jobs:
        order = LotKey.of_job(job.id).order
        for operation, facts in zip(job.operations, metadata.pending[job.id], strict=True):
            evidence.append(metadata.evidence_for(order, facts))
            rows += [(hours, room[code], evidence[-1]) for code, hours in operation.options.items()]
    if not rows:
        return problem
    entered, longest, of_options = zip(*rows, strict=True)
    times = np.array(entered, float)
    _, wider = allowed_for(np.zeros_like(times), times, of_options)
    wider = np.minimum(wider, np.maximum(times[:, 2], longest)[:, None])
    triangles = map(Triangle._make, wider.tolist())
    jobs = tuple(
        replace(
            job,
            operations=tuple(
                replace(each, options={code: next(triangles) for code in each.options})
                for each in job.operations
            ),
        )
        for job in problem.jobs
    )
    return replace(problem, jobs=jobs, correlation=correlation_with(problem.correlation, evidence))


def _longest_step(problem: Problem, machine: Machine, metadata: Metadata) -> float:
    """Return the hours that fit in one of its stretches after any changeover."""
    matrix = problem.setup_matrices.get(machine.setups or "", {})
    changeovers = [hours.high for row in matrix.values() for hours in row.values()]
    changeovers += [machine.cleaning.time.high] if machine.cleaning else []
    return metadata.longest_run(machine) - max(changeovers, default=0.0)
