"""Deletes what nobody needs again. Orders, reports and published schedules stay for good."""

import logging
from datetime import timedelta

from axes.models import AccessAttempt, AccessLog
from django.contrib.sessions.models import Session
from django.db.models import Q
from django.utils import timezone

from planner import limits
from planner.access import change_log, locking
from planner.access.actors import AUTOMATIC
from planner.models import UNFINISHED, Change, IdempotencyKey, Run, SentForm, StagedImport, Worker
from planner.models.exchange import KEPT_FOR
from planner.spreadsheets.limits import STAGED_LIFETIME

logger = logging.getLogger(__name__)
INTERVAL_SECONDS = 3_600
DAY = timedelta(days=1)
SIGN_IN_LOG_DAYS = 90


def prune() -> None:
    now = timezone.now()
    _prune_drafts()
    Session.objects.filter(expire_date__lt=now).delete()
    for answered in (IdempotencyKey, SentForm):
        answered.objects.filter(created_at__lt=now - KEPT_FOR).delete()
    StagedImport.objects.filter(created_at__lt=now - STAGED_LIFETIME).delete()
    Worker.objects.filter(seen_at__lt=now - DAY).delete()
    AccessAttempt.objects.filter(attempt_time__lt=now - DAY).delete()
    AccessLog.objects.filter(attempt_time__lt=now - SIGN_IN_LOG_DAYS * DAY).delete()


def _prune_drafts() -> None:
    drafts = Run.objects.filter(publications=None).exclude(status__in=UNFINISHED)
    newest = list(drafts.values_list("id", flat=True)[: limits.MAX_DRAFTS])
    old = Q(created_at__lt=timezone.now() - limits.DRAFT_DAYS * DAY)
    surplus = Q(id__lt=min(newest, default=0))
    for run_id in list(drafts.filter(old | surplus).values_list("id", flat=True)):
        # One at a time, so that writers hardly wait; under the lock, as it may just be published.
        with locking.exclusive():
            for run in drafts.filter(pk=run_id):
                change_log.record(AUTOMATIC, Change.Action.DELETED, run)
                run.delete()
                logger.info("run %d: pruned, as an old draft", run_id)
