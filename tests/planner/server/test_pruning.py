from datetime import timedelta

import pytest
from axes.models import AccessAttempt, AccessLog
from django.contrib.sessions.models import Session
from django.utils import timezone

from planner import limits
from planner.models import ApiToken, IdempotencyKey, Run, RunFiles, StagedImport
from planner.runs.control import start_run
from planner.server.pruning import prune
from tests import plants

pytestmark = pytest.mark.django_db


@pytest.fixture
def plant():
    plants.machine("JET-1")
    plants.order("A", plants.product("JERSEY", plants.step("JET", 2)))


def test_old_drafts_go_but_published_waiting_and_recent_runs_stay(plant):
    superseded, current, _draft = plants.publish(), plants.publish(), plants.plan()
    waiting = start_run(plants.PLANNER)
    Run.objects.update(created_at=timezone.now() - timedelta(days=limits.DRAFT_DAYS + 1))
    recent = plants.plan()

    prune()

    assert set(Run.objects.all()) == {superseded, current, waiting, recent}
    assert RunFiles.objects.count() == 4


def test_only_the_newest_drafts_are_kept(plant, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DRAFTS", 2)
    published, _surplus, *newest = plants.publish(), *(plants.plan() for _ in range(3))

    prune()

    assert set(Run.objects.all()) == {published, *newest}


def test_expired_leftovers_go_and_fresh_ones_stay():
    token = ApiToken.objects.create(name="erp", role="planner")
    for name, days in (("fresh", 0), ("old", 100)):
        then = timezone.now() - timedelta(days=days)
        Session.objects.create(session_key=name, expire_date=then + timedelta(days=14))
        IdempotencyKey.objects.create(token=token, key=name, status=201, created_at=then)
        StagedImport.objects.create(name=name, created_at=then)
        AccessAttempt.objects.create(username=name, failures_since_start=1)
        AccessLog.objects.create(username=name)
        for model in (AccessAttempt, AccessLog):
            model.objects.filter(username=name).update(attempt_time=then)

    prune()

    names = {Session: "pk", IdempotencyKey: "key", StagedImport: "name"}
    for model, field in (names | {AccessAttempt: "username", AccessLog: "username"}).items():
        assert list(model.objects.values_list(field, flat=True)) == ["fresh"]
