"""Ending a run: the best share wins, and its schedule is stored for good."""

import logging
from typing import Any

import msgspec
from django.db import DatabaseError, transaction

from planner.access import locking
from planner.models import UNFINISHED, Run, Share, Status
from planner.planning import storage
from planner.planning.run_results import end_run, record_result
from scheduling import schedule_from_dict

logger = logging.getLogger(__name__)


class ShareResult(msgspec.Struct, frozen=True):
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
    with locking.exclusive():
        run = over.first()
        if run is None:
            return
        best = run.shares.filter(status=Status.DONE).order_by("penalty", "id").first()
        if best:
            _adopt(run, best)
        elif run.stop_requested:
            end_run(run, Status.CANCELLED)
        else:
            run.failure = run.failure or Run.Failure.CRASHED
            end_run(run, Status.FAILED)
    logger.info("%s: %s, penalty %s", run, run.status, run.penalty)


def _adopt(run: Run, share: Share) -> None:
    found = msgspec.json.decode(share.result, type=ShareResult)
    run.bound, run.optimal, run.kept_published = found.bound, found.optimal, found.kept_published
    try:
        with transaction.atomic():
            record_result(run, storage.snapshot_of(run), schedule_from_dict(found.schedule))
    except DatabaseError:
        raise
    except Exception:  # Left unfinished, the run would be swept and fail again for ever.
        logger.exception("%s: its result cannot be stored", run)
        run.failure = Run.Failure.ERROR
        end_run(run, Status.FAILED)
