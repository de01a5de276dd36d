"""Ending a run: the best share wins, and its schedule is stored for good."""

import logging
from typing import Any

import msgspec
from django.db import DatabaseError

from planner.access import locking
from planner.models import UNFINISHED, Run, Share, Status
from planner.planning import storage
from planner.planning.run_results import Result, end_run, final_result, store_result
from scheduling import schedule_from_dict

logger = logging.getLogger(__name__)


class ShareResult(msgspec.Struct, frozen=True):
    """One share's result."""

    schedule: dict[str, Any]  # A schedule file, whose penalty ranks it among the run's shares.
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
    # Shares that have ended stay as they are until the run ends, so this needs no lock.
    done = Share.objects.filter(run__in=over, status=Status.DONE)
    best = done.order_by("penalty", "id").first()
    timed = _timed(best) if best else None
    with locking.exclusive():
        if (run := over.first()) is None:
            return
        if timed:
            found, result = timed
            run.bound, run.optimal = found.bound, found.optimal
            run.kept_published = found.kept_published
            store_result(run, result)
        elif run.stop_requested and not best:
            end_run(run, Status.CANCELLED)
        else:
            run.failure = Run.Failure.ERROR if best else run.failure or Run.Failure.CRASHED
            end_run(run, Status.FAILED)
    logger.info("%s: %s, penalty %s", run, run.status, run.penalty)


def _timed(share: Share) -> tuple[ShareResult, Result] | None:
    try:
        found = msgspec.json.decode(share.result, type=ShareResult)
        schedule = schedule_from_dict(found.schedule)
        return found, final_result(storage.snapshot_of(share.run), schedule)
    except DatabaseError:
        raise
    except Exception:  # Left unfinished, the run would be swept and fail again for ever.
        logger.exception("run %d: its result cannot be stored", share.run_id)
        return None
