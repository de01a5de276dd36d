"""A machine's history: its outages, and guessed times fitted between the work that is known."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from planner.plans.history import Work

STILL_RUNNING = datetime.max.replace(tzinfo=UTC)


class Outage(NamedTuple):
    began: datetime
    ends: datetime  # The repair, or else the expected end.
    repaired: bool = False
    resumed: datetime | None = None  # The first work reported after the expected end.

    def is_overdue(self, now: datetime) -> bool:
        """Whether it should be over, and nothing shows that it is."""
        return self.ends <= now and not self.repaired and self.resumed is None


class MachineEvent(NamedTuple):
    at: datetime
    until: datetime | None  # None for a repair.
    resumed: datetime | None


def outages(events: Iterable[MachineEvent]) -> list[Outage]:
    """Replay breakdowns and repairs that are sorted by time."""
    found: list[Outage] = []
    for at, until, resumed in events:
        last = found[-1] if found and not found[-1].repaired else None
        if until is None:
            if last:
                found[-1] = Outage(last.began, min(at, last.resumed or at), repaired=True)
        elif last and at <= last.ends:  # A new estimate.
            found[-1] = Outage(last.began, until, resumed=resumed)
        else:
            found.append(Outage(at, until, resumed=resumed))
    return found


def fit_guesses(works: Sequence[Work]) -> None:
    """Shorten or move work whose start nobody saw, so that a machine holds one load at a time."""
    fixed = sorted((w for w in works if not _is_movable(w)), key=lambda work: work.started_at)
    starts = [work.started_at for work in fixed]
    for work in filter(_is_movable, works):
        place = bisect_left(starts, _end(work))
        if place and _end(work) < _end(other := fixed[place - 1]) and not _together(work, other):
            length = _end(work) - work.started_at
            work.started_at, work.finished_at = other.started_at - length, other.started_at
    ordered = sorted(works, key=lambda work: (_end(work), _is_movable(work), work.started_at))
    for previous, work in pairwise(ordered):
        if _is_movable(work):
            bound = previous.started_at if _together(work, previous) else _end(previous)
            work.started_at = max(work.started_at, bound)


def _is_movable(work: Work) -> bool:
    return work.finished_at is not None and not work.start_known


def _end(work: Work) -> datetime:
    return work.finished_at or STILL_RUNNING


def _together(work: Work, other: Work) -> bool:
    return work.load is not None and work.load == other.load
