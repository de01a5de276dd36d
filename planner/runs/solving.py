"""Calls the engine for one share. Touches no database."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import msgspec
from django.conf import settings

from planner import limits
from planner.models import Method, Share
from planner.plans import formats
from planner.plans.metadata import Metadata
from planner.plans.simulation import SAMPLES, SEED
from planner.runs.holds import clear_of_closing
from planner.runs.kept_loads import KeptLoads
from planner.runs.request import PENALTY
from planner.runs.results import ShareResult
from planner.runs.widening import with_allowance
from scheduling import (
    GeneticSettings,
    InfeasibleSchedule,
    Problem,
    Progress,
    Result,
    Schedule,
    complete,
    evaluate,
    problem_from_dict,
    schedule_from_dict,
    schedule_to_dict,
    simulate,
    solve,
)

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
        aimed = with_allowance(problem, formats.decode(context_file, Metadata))
    searched = aimed if share.run.method == Method.SEARCH else problem
    result = search(searched, start_from=published, on_progress=on_progress)
    schedule = clear_of_closing(searched, result.schedule)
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
    """The parts of a route can be out of order, though only if a kept load is very late."""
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
