"""The published schedule as it stands now, after the floor's reports."""

import threading
import uuid
from datetime import datetime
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


def forecast() -> Timetable | None:
    """None until something is published. Worked out once for all the screens that ask."""
    global _cached
    revision, minute = Revision.load().forecast, Clock.starting_now("UTC").origin
    seen = _cached
    if seen and seen.revision == revision:
        just_aged = 0 < (minute - seen.minute).total_seconds() <= 60
        if seen.minute == minute or (just_aged and _refreshing.locked()):
            return seen.timetable
    with _refreshing:
        revision = Revision.load().forecast  # It may have moved on during the wait.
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


def _project() -> Timetable | None:
    published = published_timetable()
    if published is None:
        return None
    # Pins made since belong to drafts, and reach the floor only by being published.
    situation = survey(directives=directives_in(published)).only(published.outcomes)
    return situation.timetable(carry_over(published, situation))
