"""The published schedule as it stands now, after the floor's reports."""

import threading
import uuid
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.models import Publication, Revision
from planner.planning.snapshot_builder import build_snapshot
from planner.planning.storage import plan_of
from planner.plans.carry_over import carry_over, placements_in
from planner.plans.clock import Clock
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from scheduling import Schedule


class _Cached(NamedTuple):
    revision: uuid.UUID
    minute: datetime
    plan: Plan | None


_cached: _Cached | None = None
_refreshing = threading.Lock()


def forecast(*, wait: bool = True) -> Plan | None:
    """Return the published plan, timed again from the floor's reports, or None if there is none.

    It is worked out once for all who ask. A screen that asks again soon need not `wait`: it gets
    the last one while the next is made.
    """
    global _cached
    revision, minute = _present()
    seen = _cached
    if seen and (seen.revision, seen.minute) == (revision, minute):
        return seen.plan
    recent = seen and _refreshing.locked() and minute - seen.minute <= timedelta(minutes=1)
    if seen and recent and (seen.revision == revision or not wait):
        return seen.plan
    with _refreshing:
        # Both may have moved on during the wait.
        revision, minute = _present()
        if _cached is None or (_cached.revision, _cached.minute) != (revision, minute):
            _cached = _Cached(revision, minute, _project())
        return _cached.plan


def published_plan() -> Plan | None:
    """Return the current schedule as it was published."""
    publication = Publication.current()
    return plan_of(publication.run) if publication else None


def freeze_published(snapshot: Snapshot, published: Plan | None) -> tuple[Snapshot, Schedule]:
    """Freeze the published schedule's next hours; return what is left, and its published part."""
    if published is None:
        return snapshot, Schedule({})
    rest = snapshot.freeze(carry_over(published, snapshot), snapshot.metadata.frozen_hours)
    return rest, carry_over(published, rest)


def _present() -> tuple[uuid.UUID, datetime]:
    return Revision.load().forecast, Clock.starting_now("UTC").origin


def _project() -> Plan | None:
    published = published_plan()
    if published is None:
        return None
    # Pins made since belong to drafts, and reach the floor only by being published.
    snapshot = build_snapshot(placements=placements_in(published)).only(published.outcomes)
    return snapshot.plan(carry_over(published, snapshot))
