"""The plant as it stands now: one immutable view, which every page and API answer reads.

It holds for one revision and one minute. A server renews it in the background, so that a request
waits for it only straight after a change.
"""

import threading
from collections import deque
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple
from uuid import UUID

from planner.floor.unreported import UnreportedStep, unreported_in
from planner.models import Order, Publication, Revision
from planner.planning import readiness
from planner.planning.forecast import timed_again
from planner.planning.progress import progress_of_all
from planner.planning.storage import plan_of
from planner.plans.clock import Clock
from planner.plans.notices import Notice
from planner.plans.plan import Plan
from planner.plant.times import shared_plant_times
from planner.runtime.background import repeat

LOOK_SECONDS = 0.5
LOOKS_UNTIL_IDLE = 20
MINUTE = timedelta(minutes=1)


class _Moment(NamedTuple):
    revision: UUID
    minute: datetime

    @classmethod
    def now(cls) -> "_Moment":
        return cls(Revision.load().forecast, Clock.starting_now("UTC").origin)


@dataclass(frozen=True)
class PlantNow:
    """The forecast, which is None until something is published, and what nobody has reported."""

    moment: _Moment
    forecast: Plan | None = None
    unreported: tuple[UnreportedStep, ...] = ()

    @property
    def overdue_reports(self) -> int:
        """How many steps should have ended and have no report."""
        return sum(step.overdue for step in self.unreported)

    @cached_property
    def setup_notices(self) -> tuple[Notice, ...]:
        """The plant's check. Only one page shows it, so no other waits for it."""
        return tuple(readiness.check())


_latest: PlantNow | None = None
_readings = 0  # How many have begun.
_renewing = threading.Lock()


def plant_now(*, wait: bool = True) -> PlantNow:
    """Return the present view. Without `wait`, the last one will do while the next is made."""
    global _latest, _readings
    now, readings_before = _Moment.now(), _readings
    if latest := _latest:
        is_recent = _renewing.locked() and now.minute - latest.moment.minute <= MINUTE
        will_do = is_recent and (latest.moment.revision == now.revision or not wait)
        if latest.moment == now or will_do:
            return latest
    with _renewing:
        # A view that was begun during the wait is new enough. Else, under a stream of changes,
        # each request in the queue would read the plant again.
        if _latest and _readings > readings_before:
            return _latest
        _readings += 1
        now = _Moment.now()  # Both may have moved on during the wait.
        if _latest is None or _latest.moment != now:
            try:
                _latest = _read(now)
            except BaseException:
                _latest = None
                raise
        return _latest


def forecast(*, wait: bool = True) -> Plan | None:
    """Return the published plan, timed again from the floor's reports, or None if there is none."""
    return plant_now(wait=wait).forecast


def keep_fresh(stop: threading.Event) -> None:
    """Renew the view in the background until `stop` is set, once each burst of changes is over."""
    seen: deque[UUID] = deque(maxlen=LOOKS_UNTIL_IDLE)

    def renew() -> None:
        seen.append(revision := Revision.load().forecast)
        if seen.count(revision) == LOOKS_UNTIL_IDLE:
            _worked_out = plant_now().setup_notices
        elif seen.count(revision) > 1:
            plant_now()

    repeat("forecast", renew, LOOK_SECONDS, stop)


def _read(moment: _Moment) -> PlantNow:
    if (publication := Publication.current()) is None:
        return PlantNow(moment)
    published, plant_times = plan_of(publication.run), shared_plant_times()
    orders = progress_of_all(plant_times, Order.objects.open())
    unreported = unreported_in(publication, published, plant_times, orders)
    return PlantNow(moment, timed_again(published, plant_times, orders), tuple(unreported))
