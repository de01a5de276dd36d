"""Storing a run's schedule for good, and ending the run. The caller holds the lock."""

import msgspec
from django.utils import timezone

from planner.models import UNFINISHED, Run, RunFiles, Status
from planner.planning import storage
from planner.plans.snapshot import Snapshot
from scheduling import Schedule, schedule_to_dict


def record_result(run: Run, snapshot: Snapshot, schedule: Schedule) -> None:
    laid_out, evaluation = snapshot.evaluate(schedule)
    plan = laid_out.plan(schedule)
    files = {
        "solution": storage.encode(schedule_to_dict(schedule, evaluation.penalty)),
        "timetable": storage.encode(plan),
    }
    if laid_out is not snapshot:  # The stored problem must have the shifts that were applied.
        files |= storage.snapshot_files(laid_out)
    RunFiles.objects.filter(run=run).update(**files)
    run.penalty, run.summary = plan.summary.penalty, msgspec.to_builtins(plan.summary)
    run.failure = run.failure_detail = ""
    end_run(run, Status.DONE)


def end_run(run: Run, status: str) -> None:
    run.status = status
    run.finished_at = run.updated_at = timezone.now()
    run.save()
    run.shares.filter(status__in=UNFINISHED).update(status=Status.CANCELLED)
    run.shares.update(result="")
