"""What a worker does with one share of a run."""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import TypeVar

from django.db import connection
from django.db.models import F, QuerySet
from django.utils import timezone

from planner.access import change_log, locking
from planner.models import Run, Share, Status
from planner.planning import storage
from planner.runs import results, solving, sweeping
from planner.runtime.availability import OUTAGE
from planner.runtime.background import in_thread
from scheduling import Progress, UnsupportedProblem

logger = logging.getLogger(__name__)
T = TypeVar("T")
BEAT_SECONDS = 0.5
OUTAGE_SECONDS = 120  # How long a finished result waits for the database to come back.
CURVE_POINTS = 200
NICENESS = 10


class _WorkerLeaves(Exception):
    pass


def work_on(share_id: int, worker: str, leaving: threading.Event | None = None) -> None:
    """Solve a share and store its result, if it is still queued. A repeat is harmless.

    Once `leaving` is set, the share goes back to the queue for another worker.
    """
    leaving = leaving or threading.Event()
    share = None if leaving.is_set() else _patiently(lambda: _claim(share_id, worker))
    if share is None:
        return
    run = share.run
    logger.info("%s: %s starts with seed %d on %s", run, run.method, share.seed, worker)
    attempt = _Attempt(share)
    try:
        found = attempt.solve(leaving)
    except _WorkerLeaves:
        attempt.hand_back()
    except UnsupportedProblem as reason:
        _patiently(partial(attempt.fail, Run.Failure.UNSUPPORTED, str(reason)))
    except OUTAGE:
        raise  # No fault of the run: the sweep gives it to a worker once the database is back.
    except Exception:
        logger.exception("%s: planning failed", run)
        _patiently(lambda: attempt.fail(Run.Failure.ERROR))
    else:
        _patiently(lambda: attempt.succeed(found))
    _patiently(lambda: results.conclude(run.pk))


def _claim(share_id: int, worker: str) -> Share | None:
    queued, now = Share.objects.filter(pk=share_id, status=Status.QUEUED), timezone.now()
    with locking.exclusive():
        if not queued.update(
            status=Status.RUNNING, attempts=F("attempts") + 1, worker=worker, heartbeat_at=now
        ):
            return None
        share = Share.objects.select_related("run").get(pk=share_id)
        run = Run.objects.filter(pk=share.run_id)
        run.update(status=Status.RUNNING, updated_at=change_log.next_moment())
    return share


class _Attempt:
    """One try at a share. It solves in a second thread, so that its heart goes on beating."""

    def __init__(self, share: Share) -> None:
        self.share = share
        self.stop = threading.Event()
        self.curve: list[tuple[float, float]] = []
        self.fraction = 0.0

    def solve(self, leaving: threading.Event) -> results.ShareResult:
        share = self.share
        problem = _patiently(lambda: storage.read(share.run, "problem"))
        context = _patiently(lambda: storage.read(share.run, "context"))
        start_from = _patiently(lambda: storage.read(share.run, "start_from"))
        outcome = _in_background(
            lambda: solving.solve_share(
                share, problem, context, start_from, self._note, self.stop.is_set
            )
        )
        try:
            while not wait([outcome], BEAT_SECONDS).done:
                self._beat()
                if leaving.is_set() and not self.stop.is_set():
                    raise _WorkerLeaves
        finally:
            self.stop.set()
        return outcome.result()

    def succeed(self, found: results.ShareResult) -> None:
        self._row().update(
            status=Status.DONE,
            fraction=1.0,
            curve=[*self.curve, (round(found.seconds, 2), found.penalty)],
            penalty=found.penalty,
            result=storage.encode(found),
        )

    def fail(self, failure: str, detail: str = "") -> None:
        with locking.exclusive():
            if self._row().update(status=Status.FAILED):
                Run.objects.filter(pk=self.share.run_id).update(
                    failure=failure, failure_detail=detail
                )

    def hand_back(self) -> None:
        with locking.exclusive():
            for share in self._row():
                share.attempts -= 1  # An orderly stop is no crash.
                sweeping.requeue(share)
        logger.info("%s: handed back, as its worker is stopping", self.share.run)

    def _row(self) -> QuerySet[Share]:
        """Select the share's row, unless it was cancelled or given to another worker."""
        share = self.share
        return Share.objects.filter(
            pk=share.pk, status=Status.RUNNING, worker=share.worker, attempts=share.attempts
        )

    def _note(self, progress: Progress) -> None:
        self.fraction = progress.fraction
        if math.isfinite(progress.penalty) and (
            not self.curve or progress.penalty < self.curve[-1][1]
        ):
            kept = self.curve[::2] if len(self.curve) >= CURVE_POINTS else self.curve
            self.curve = [*kept, (round(progress.seconds, 2), progress.penalty)]

    def _beat(self) -> None:
        try:
            ours = self._row().update(
                heartbeat_at=timezone.now(), fraction=self.fraction, curve=self.curve
            )
            if not ours or Run.objects.filter(pk=self.share.run_id, stop_requested=True).exists():
                self.stop.set()
        except OUTAGE as error:
            logger.warning("%s: no database, searching on: %s", self.share.run, error)
            connection.close()


def _in_background(work: Callable[[], T]) -> Future[T]:
    """Start work in a daemon thread, which, unlike an executor's, lets the process exit."""
    outcome: Future[T] = Future()

    def run() -> None:
        _give_way_to_pages()
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    in_thread("solver", run)
    return outcome


def _give_way_to_pages() -> None:
    """Lower this thread's priority. Only Linux can do so for less than the whole process."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(NICENESS)


def _patiently(query: Callable[[], T]) -> T:
    deadline = time.monotonic() + OUTAGE_SECONDS
    while True:
        try:
            return query()
        except OUTAGE:
            if time.monotonic() > deadline:
                raise
            connection.close()
            time.sleep(1)
