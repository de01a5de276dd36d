"""Solving one share of a run. It touches no database."""

import time
from collections.abc import Callable
from dataclasses import replace

import msgspec
from django.conf import settings

from planner import limits
from planner.models import Method, Share
from planner.plans import formats
from planner.plans.metadata import Metadata
from planner.plans.snapshot import Snapshot
from planner.runs.holds import clear_of_closing
from planner.runs.judging import Judge
from planner.runs.placed_loads import PlacedLoads
from planner.runs.request import PENALTY
from planner.runs.results import ShareResult
from planner.runs.widening import with_allowance
from scheduling import (
    GeneticSettings,
    Progress,
    complete,
    problem_from_dict,
    schedule_from_dict,
    schedule_to_dict,
    solve,
)


def solve_share(
    share: Share,
    problem_file: str,
    context_file: str,
    start_file: str,
    on_progress: Callable[[Progress], None],
    should_stop: Callable[[], bool],
) -> ShareResult:
    """Return the share's schedule: what it finds, or else the one that it started from."""
    options = share.run.settings
    aim = options.get("aim", PENALTY)  # Runs queued by 0.1.0 have none.
    snapshot = Snapshot(
        problem_from_dict(msgspec.json.decode(problem_file)), formats.decode(context_file, Metadata)
    )
    start = schedule_from_dict(msgspec.json.decode(start_file)) if start_file else None
    placed = None
    if start and "kept" in options:
        placed = PlacedLoads(snapshot, start, [(job, index) for job, index in options["kept"]])
    problem, surcharge = (placed.problem, placed.surcharge) if placed else (snapshot.problem, 0.0)
    start = complete(problem, start) if start else None  # With any new orders fitted in.
    if aim != PENALTY and share.run.method == Method.SEARCH:
        problem = with_allowance(problem, snapshot.metadata)
    judge, deadline = Judge(snapshot, aim, placed), time.monotonic() + limits.MAX_RUN_SECONDS
    result = solve(
        problem,
        share.run.method,
        aim=aim,
        judge=judge.total,
        seed=share.seed,
        seconds=options["seconds"],
        iterations=options["iterations"],
        threads=settings.SOLVER_THREADS,
        start_from=start,
        safety_margin=options["safety_margin"],
        genetic=GeneticSettings(**options["genetic"]) if options["genetic"] else None,
        on_progress=lambda now: on_progress(replace(now, penalty=now.penalty - surcharge)),
        should_stop=lambda: should_stop() or time.monotonic() > deadline,
    )
    found, before = clear_of_closing(problem, result.schedule, judge), start and judge(start)
    least_gain = 0.0 if placed else options["min_gain_percent"]
    # Shares count as their progress does, which pages show with the settled penalty added.
    settled = options.get("settled_penalty", 0.0)
    if before and not judge.is_worth_changing(before, found, least_gain):
        kept = schedule_to_dict(before.schedule, before.total - settled)
        return ShareResult(kept, result.seconds, kept_published=placed is None)
    schedule = schedule_to_dict(found.schedule, found.total - settled)
    return ShareResult(schedule, result.seconds, result.bound, result.optimal)
