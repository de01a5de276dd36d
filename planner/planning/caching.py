"""Answers that hold until the data changes or the minute turns."""

import threading
import uuid
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Generic, NamedTuple, TypeVar

from planner.models import Revision
from planner.plans.clock import Clock

T = TypeVar("T")


class _Moment(NamedTuple):
    revision: uuid.UUID
    minute: datetime

    @classmethod
    def now(cls) -> "_Moment":
        return cls(Revision.load().forecast, Clock.starting_now("UTC").origin)


class Cached(Generic[T]):
    """Works an answer out once for all who ask."""

    def __init__(self, work_out: Callable[[], T]) -> None:
        self._work_out = work_out
        self._latest: tuple[_Moment, T] | None = None
        self._refreshing = threading.Lock()

    def get(self, *, wait: bool = True) -> T:
        """Return the answer. Without `wait`, the last one will do while the next is made."""
        now = _Moment.now()
        if latest := self._latest:
            then, answer = latest
            recent = self._refreshing.locked() and now.minute - then.minute <= timedelta(minutes=1)
            if then == now or (recent and (then.revision == now.revision or not wait)):
                return answer
        with self._refreshing:
            now = _Moment.now()  # Both may have moved on during the wait.
            if self._latest is None or self._latest[0] != now:
                self._latest = now, self._work_out()
            return self._latest[1]
