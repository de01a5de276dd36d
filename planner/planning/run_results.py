"""Timing a run's schedule, and then, under the caller's lock, storing it and ending the run."""

from typing import NamedTuple

import msgspec

from planner.access import change_log
from planner.access.actors import AUTOMATIC, Actor
from planner.models import UNFINISHED, Change, Run, RunFiles, Status
from planner.planning import storage
from planner.plans.plan import Summary
from planner.plans.snapshot import Snapshot
from scheduling import Schedule, schedule_to_dict


class Result(NamedTuple):
    snapshot: Snapshot  # With all the shifts that the schedule runs into.
    files: dict[str, str]
    summary: Summary


def result_of(snapshot: Snapshot, schedule: Schedule) -> Result:
    """Work out what is to be stored. This is the slow part, and needs no lock."""
    laid_out, timed = snapshot.evaluate(schedule)
    plan = laid_out.timed_plan(timed)
    files = {
        "solution": storage.encode(schedule_to_dict(schedule, timed.penalty)),
        "timetable": storage.encode(plan),
    }
    return Result(laid_out, files, plan.summary)


def final_result(snapshot: Snapshot, schedule: Schedule) -> Result:
    """Return `result_of` for a run whose snapshot is stored, and may need more shifts."""
    result = result_of(snapshot, schedule)
    if result.snapshot is not snapshot:
        result.files.update(storage.snapshot_files(result.snapshot))
    return result


def store_result(run: Run, result: Result, actor: Actor = AUTOMATIC) -> None:
    RunFiles.objects.filter(run=run).update(**result.files)
    run.penalty, run.summary = result.summary.penalty, msgspec.to_builtins(result.summary)
    run.failure = run.failure_detail = ""
    end_run(run, Status.DONE, actor)


def end_run(run: Run, status: str, actor: Actor = AUTOMATIC) -> None:
    run.status = status
    run.finished_at = run.updated_at = change_log.next_moment()
    run.save()
    change_log.record(actor, Change.Action.ENDED, run, {"status": ["", status]})
    run.shares.filter(status__in=UNFINISHED).update(status=Status.CANCELLED)
    run.shares.update(result="")
