"""Calls the engine for one share. Touches no database."""

import time
from collections.abc import Callable

import msgspec
from django.conf import settings

from planner import limits
from planner.models import Share
from planner.runs.results import ShareResult
from scheduling import (
    GeneticSettings,
    Problem,
    Progress,
    Schedule,
    complete,
    evaluate,
    problem_from_dict,
    schedule_from_dict,
    schedule_to_dict,
    solve,
)

# However large in percent, a gain below the cost of being this late is trivial.
TRIVIAL_HOURS_LATE = 0.5


def solve_share(
    share: Share,
    problem_file: str,
    start_file: str,
    on_progress: Callable[[Progress], None],
    should_stop: Callable[[], bool],
) -> ShareResult:
    options = share.run.settings
    problem = problem_from_dict(msgspec.json.decode(problem_file))
    published = None
    if start_file:
        published = complete(problem, schedule_from_dict(msgspec.json.decode(start_file)))
    deadline = time.monotonic() + limits.MAX_RUN_SECONDS
    result = solve(
        problem,
        share.run.method,
        seed=share.seed,
        seconds=options["seconds"],
        iterations=options["iterations"],
        threads=settings.SOLVER_THREADS,
        start_from=published,
        safety_margin=options["safety_margin"],
        genetic=GeneticSettings(**options["genetic"]) if options["genetic"] else None,
        on_progress=on_progress,
        should_stop=lambda: should_stop() or time.monotonic() > deadline,
    )
    schedule, penalty = result.schedule, result.evaluation.penalty
    if published and not _worth_it(problem, published, penalty, options["min_gain_percent"]):
        penalty = evaluate(problem, published).penalty
        return ShareResult(
            schedule_to_dict(published, penalty), result.seconds, kept_published=True
        )
    return ShareResult(
        schedule_to_dict(schedule, penalty), result.seconds, result.bound, result.optimal
    )


def _worth_it(problem: Problem, published: Schedule, penalty: float, percent: float) -> bool:
    before = evaluate(problem, published).penalty
    trivial = TRIVIAL_HOURS_LATE * problem.weights.tardiness if percent else 0.0
    return before - penalty > max(trivial, before * percent / 100)
