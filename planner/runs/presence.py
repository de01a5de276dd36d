"""Whether anybody is there to do the work, how far a run has come, and why it is waiting."""

from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.models import UNFINISHED, Run, Status, Worker


def silence() -> timedelta:
    """Return how long a worker may give no sign of life before it counts as lost."""
    return timedelta(seconds=settings.WORKER_SILENCE_SECONDS)


def announce(worker: str) -> None:
    Worker.objects.update_or_create(name=worker, defaults={"seen_at": timezone.now()})


def withdraw(worker: str) -> None:
    Worker.objects.filter(name=worker).delete()


def live_workers(host: str = "") -> int:
    alive = Worker.objects.filter(seen_at__gte=timezone.now() - silence())
    return (alive.filter(name__startswith=f"{host}:") if host else alive).count()


def waiting_reason(run: Run) -> str:
    """Say why a run is waiting. It is blank while the run makes progress, or has ended."""
    if run.is_finished:
        return ""
    if not live_workers():
        return _("No worker is running. The run is saved, and starts as soon as one is.")
    if run.status == Status.RUNNING:
        searching = run.shares.exclude(curve=[]).exists()
        return "" if searching else _("Getting ready. The first run after an install takes longer.")
    shares = list(run.shares.filter(status=Status.QUEUED))
    if any(share.sent_at is None for share in shares):
        return _("The queue cannot be reached. The run is saved, and starts when it is back.")
    if any(share.attempts for share in shares):
        return _("Its worker was lost. The run starts again on the next one that is free.")
    if Run.objects.filter(status__in=UNFINISHED, id__lt=run.pk).exists():
        return _("Waiting for earlier runs to end.")
    return _("Waiting for a worker to take it up.")


class RunProgress(NamedTuple):
    fraction: float
    curve: list[tuple[float, float]]  # Seconds, and the best penalty by then.
    waiting_reason: str


def run_progress(run: Run) -> RunProgress:
    shares = list(run.shares.values_list("status", "fraction", "curve"))
    fractions = [part for status, part, _curve in shares if status != Status.FAILED]
    curve: list[tuple[float, float]] = []
    for seconds, penalty in sorted(point for *_rest, points in shares for point in points):
        total = penalty + run.settings.get("settled_penalty", 0.0)
        curve.append((seconds, min(total, curve[-1][1]) if curve else total))
    fraction = 1.0 if run.is_finished else sum(fractions) / max(1, len(fractions))
    return RunProgress(fraction, curve, waiting_reason(run))
