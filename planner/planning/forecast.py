"""The published schedule as it stands now, after the floor's reports."""

import threading
import uuid
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.models import Publication, Revision
from planner.planning.carry_over import carry_over, directives_in
from planner.planning.clock import Clock
from planner.planning.situation import Situation
from planner.planning.storage import timetable_of
from planner.planning.survey import survey
from planner.planning.timetable import Timetable
from scheduling import Schedule


class _Cached(NamedTuple):
    revision: uuid.UUID
    minute: datetime
    timetable: Timetable | None


_cached: _Cached | None = None
_refreshing = threading.Lock()


def forecast(*, wait: bool = True) -> Timetable | None:
    """None until something is published. Worked out once for all who ask.

    A screen that asks again soon need not `wait`: it gets the last one while the next is made.
    """
    global _cached
    revision, minute = _present()
    seen = _cached
    if seen and (seen.revision, seen.minute) == (revision, minute):
        return seen.timetable
    recent = seen and _refreshing.locked() and minute - seen.minute <= timedelta(minutes=1)
    if seen and recent and (seen.revision == revision or not wait):
        return seen.timetable
    with _refreshing:
        # Both may have moved on during the wait.
        revision, minute = _present()
        if _cached is None or (_cached.revision, _cached.minute) != (revision, minute):
            _cached = _Cached(revision, minute, _project())
        return _cached.timetable


def published_timetable() -> Timetable | None:
    """The current schedule as it was published."""
    publication = Publication.current()
    return timetable_of(publication.run) if publication else None


def continuing(situation: Situation, published: Timetable | None) -> tuple[Situation, Schedule]:
    """Freeze the published schedule's next hours; return what is left, and its published part."""
    if published is None:
        return situation, Schedule({})
    rest = situation.freeze(carry_over(published, situation), situation.context.frozen_hours)
    return rest, carry_over(published, rest)


def _present() -> tuple[uuid.UUID, datetime]:
    return Revision.load().forecast, Clock.starting_now("UTC").origin


def _project() -> Timetable | None:
    published = published_timetable()
    if published is None:
        return None
    # Pins made since belong to drafts, and reach the floor only by being published.
    situation = survey(directives=directives_in(published)).only(published.outcomes)
    return situation.timetable(carry_over(published, situation))
