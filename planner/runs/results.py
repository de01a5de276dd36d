"""Ending a run: the best share wins, and its schedule is stored for good."""

import logging
from typing import Any

import msgspec
from django.db import DatabaseError, transaction
from django.utils import timezone

from planner import writing
from planner.models import UNFINISHED, Run, RunFiles, Share, Status
from planner.planning import storage
from planner.planning.situation import Situation
from scheduling import Schedule, schedule_from_dict, schedule_to_dict

logger = logging.getLogger(__name__)


class Found(msgspec.Struct, frozen=True):
    """One share's result."""

    schedule: dict[str, Any]  # A schedule file.
    seconds: float
    bound: float | None = None
    optimal: bool = False
    kept_published: bool = False

    @property
    def penalty(self) -> float:
        return float(self.schedule["penalty"])


def conclude(run_id: int) -> None:
    """End the run if none of its shares is queued or running. Safe to call at any time."""
    over = Run.objects.filter(pk=run_id, status__in=UNFINISHED).exclude(
        shares__status__in=UNFINISHED
    )
    if not over.exists():
        return
    with writing.exclusive():
        run = over.first()
        if run is None:
            return
        best = run.shares.filter(status=Status.DONE).order_by("penalty", "id").first()
        if best:
            _adopt(run, best)
        elif run.stop_requested:
            end(run, Status.CANCELLED)
        else:
            run.failure = run.failure or Run.Failure.CRASHED
            end(run, Status.FAILED)
    logger.info("%s: %s, penalty %s", run, run.status, run.penalty)


def record_result(run: Run, situation: Situation, schedule: Schedule) -> None:
    laid_out, evaluation = situation.evaluate(schedule)
    timetable = laid_out.timetable(schedule)
    files = {
        "solution": storage.encode(schedule_to_dict(schedule, evaluation.penalty)),
        "timetable": storage.encode(timetable),
    }
    if laid_out is not situation:  # The stored problem must have the shifts that were applied.
        files |= storage.situation_files(laid_out)
    RunFiles.objects.filter(run=run).update(**files)
    run.penalty, run.summary = timetable.summary.penalty, msgspec.to_builtins(timetable.summary)
    run.failure = run.failure_detail = ""
    end(run, Status.DONE)


def end(run: Run, status: str) -> None:
    run.status = status
    run.finished_at = run.updated_at = timezone.now()
    run.save()
    run.shares.filter(status__in=UNFINISHED).update(status=Status.CANCELLED)
    run.shares.update(result="")


def _adopt(run: Run, share: Share) -> None:
    found = msgspec.json.decode(share.result, type=Found)
    run.bound, run.optimal, run.kept_published = found.bound, found.optimal, found.kept_published
    try:
        with transaction.atomic():
            record_result(run, storage.situation_of(run), schedule_from_dict(found.schedule))
    except DatabaseError:
        raise
    except Exception:  # Left unfinished, the run would be swept and fail again for ever.
        logger.exception("%s: its result cannot be stored", run)
        run.failure = Run.Failure.ERROR
        end(run, Status.FAILED)
