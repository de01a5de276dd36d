"""Telling workers about queued shares. A message is only a hint: losing or repeating it is safe."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from django.db import DatabaseError
from django.db.models import QuerySet
from django.utils import timezone

from planner.celery import app
from planner.models import Share
from planner.runtime.background import in_thread

logger = logging.getLogger(__name__)
TASK = "tenter.solve_share"
PATIENCE_SECONDS = 1.0


def send_soon(shares: QuerySet[Share], patience: float | None = PATIENCE_SECONDS) -> None:
    """Send the shares, waiting at most `patience`. The sweep sends what did not get through."""
    ids = list(shares.values_list("id", flat=True))
    if not ids:
        return
    sent: list[int] = []
    in_thread("sender", lambda: _publish(ids, sent)).join(patience)
    delivered = list(sent)
    # The run is stored by now, so a failure to note the time must not fail the request.
    with suppress(DatabaseError):
        Share.objects.filter(id__in=delivered).update(sent_at=timezone.now())
        Share.objects.filter(id__in=ids[len(delivered) :]).update(sent_at=None)


def _publish(ids: Sequence[int], sent: list[int]) -> None:
    try:
        for share_id in ids:
            app.send_task(TASK, args=[share_id], ignore_result=True)
            sent.append(share_id)
    except Exception as error:  # Each transport has errors of its own.
        logger.warning("The broker cannot be reached: %s", error)
