"""A lot's history: its reports replayed by their own time, whatever order they were entered in.

Reports may be missing, so a gap is filled with a guess and marked. Only reports that cannot both
be true are a contradiction.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple
from uuid import UUID

from planner.plans.keys import LotKey, StepKey
from planner.plans.routes import Route, StepSpec
from scheduling import Triangle

START, FINISH, REDO, MOVE, SPLIT = "start", "finish", "redo", "move", "split"
ROUNDING = 1e-6


class Event(NamedTuple):
    """A report on a lot; `models.Report` explains the fields."""

    id: int
    kind: str
    at: datetime
    entered_at: datetime
    step_number: int
    step_name: str
    machine: str
    family: str
    changeover: Sequence[float]
    processing: Sequence[float]
    quantity: float
    good: float | None
    scrap: float | None
    load: UUID | None
    untimed: bool
    assumed: bool

    @property
    def is_timed(self) -> bool:
        return not (self.untimed or self.assumed)


@dataclass
class Work:
    """One go at one step. Its `started_at` and `finished_at` may be guesses."""

    key: StepKey
    attempt: int
    quantity: float
    started_at: datetime
    start: Event | None
    end: Event | None = None  # A finish, or a repeat that took the lot off the machine.
    finished_at: datetime | None = None
    ended_by: datetime | None = None  # With no `end`: when later work shows that it was over.
    was_split: bool = False
    scrap: float = 0.0
    gain: float = 0.0  # What it weighed above what went in.
    went_in: float = field(init=False)  # Its `quantity` before any of it was moved off.

    def __post_init__(self) -> None:
        self.went_in = self.quantity

    @property
    def report(self) -> Event:
        """The report that knows most about the work."""
        report = self.end if self.end and self.end.kind == FINISH else self.start
        assert report
        return report

    @property
    def number(self) -> int:
        return self.key.number

    @property
    def name(self) -> str:
        return self.report.step_name

    @property
    def machine(self) -> str:
        return self.report.machine

    @property
    def load(self) -> UUID | None:
        return (self.start or self.report).load

    @property
    def changeover(self) -> Triangle:
        return Triangle(*(self.start or self.report).changeover)

    @property
    def processing(self) -> Triangle:
        return Triangle(*self.report.processing)

    @property
    def start_known(self) -> bool:
        return self.start is not None and self.start.is_timed

    @property
    def end_known(self) -> bool:
        return self.end is not None and self.end.is_timed

    @property
    def assumed(self) -> bool:
        return any(event and event.assumed for event in (self.start, self.end))

    @property
    def lacks_finish(self) -> bool:
        return self.finished_at is not None and self.end is None

    def end_by(self, moment: datetime) -> None:
        """Guess the end of work that must have been over at `moment`."""
        likely = timedelta(hours=self.changeover.likely + self.processing.likely)
        self.ended_by, self.finished_at = moment, min(moment, self.started_at + likely)


@dataclass
class LotHistory:
    key: LotKey
    route: Route
    initial_quantity: float
    first_number: int = 0  # A lot that was split off joins its route here.
    quantity: float = field(init=False)  # What is left after scrap and splits.
    next_number: int = field(init=False)  # Steps with a lower number are behind it.
    done: list[Work] = field(default_factory=list)
    running: Work | None = None
    events: list[Event] = field(default_factory=list)
    contradictions: list[Event] = field(default_factory=list)
    scrap: float = 0.0
    gain: float = 0.0  # Fabric may come out heavier than it went in.
    sent_back: Event | None = None  # The repeat or move that it has yet to act on.
    interrupted: Event | None = None  # What took it off a machine, if that step is still to do.
    is_weighed: bool = False  # A report has given its good quantity.

    def __post_init__(self) -> None:
        self.quantity, self.next_number = self.initial_quantity, self.first_number

    @property
    def works(self) -> list[Work]:
        return [*self.done, self.running] if self.running else self.done

    @property
    def has_begun(self) -> bool:
        return bool(self.events or self.first_number)

    @property
    def steps_ahead(self) -> list[StepSpec]:
        """The steps that have yet to start."""
        if self.quantity <= ROUNDING:
            return []
        return [step for step in self.route if step.number >= self.next_number and not step.skipped]

    @property
    def next_step(self) -> StepSpec | None:
        return next(iter(self.steps_ahead), None)

    @property
    def steps_passed_unreported(self) -> list[StepSpec]:
        reported = {work.number for work in self.works}
        return [
            step
            for step in self.route
            if self.first_number <= step.number < self.next_number
            and not (step.skipped or step.number in reported)
        ]

    @property
    def is_finished(self) -> bool:
        unconfirmed = self.running or (self.done and self.done[-1].lacks_finish)
        return self.has_begun and not unconfirmed and not self.steps_ahead

    def step(self, number: int) -> StepSpec | None:
        return next((step for step in self.route if step.number == number), None)

    def attempt_at(self, number: int) -> int:
        return 1 + sum(work.number == number for work in self.done)

    def work_with(self, report_id: int) -> Work | None:
        for work in self.works:
            if any(event and event.id == report_id for event in (work.start, work.end)):
                return work
        return None

    def passed_by(self, number: int) -> datetime:
        """Return when the first report shows the lot to be past a step that has no report."""
        later = (event.at for event in self.events if event.step_number > number)
        return next(later, self.events[-1].at)

    def quantity_at(self, moment: datetime) -> float:
        return self._only(event for event in self.events if event.at <= moment).quantity

    def quantity_before(self, event: Event) -> float:
        return self._only(self.events[: self.events.index(event)]).quantity

    def without_assumed_from(self, number: int) -> "LotHistory":
        """Return the history as it would be had nothing been assumed from that step on."""
        return self._only(e for e in self.events if not e.assumed or e.step_number < number)

    def replay(self, events: Iterable[Event]) -> None:
        """Apply events that are sorted by time, then by entry."""
        for _moment, together in groupby(events, lambda event: event.at):
            for event in self._in_sequence(list(together)):
                self.events.append(event)
                if self._can_follow(event):
                    self._apply(event)
                else:
                    self.contradictions.append(event)

    def leave_machine_by(self, moment: datetime) -> None:
        """End the running step, which no report did, as later work shows that it is over."""
        if self.running:
            self.running.end_by(moment)
            self.done.append(self.running)
            self.running = None

    def _only(self, events: Iterable[Event]) -> "LotHistory":
        history = LotHistory(self.key, self.route, self.initial_quantity, self.first_number)
        history.replay(events)
        return history

    def _in_sequence(self, together: list[Event]) -> Iterator[Event]:
        """Put the reports of one moment in the order in which to apply them.

        Taps keep the order they were made in. Late reports for one moment follow the route,
        but a split never passes an earlier tap.
        """
        if all(event.at >= event.entered_at for event in together):
            yield from together
            return
        while together:
            tap = next((event for event in together if event.at >= event.entered_at), None)
            due = [e for e in together if e.kind != SPLIT or tap is None or e.id <= tap.id]
            together.remove(first := min(due, key=self._precedence))
            yield first

    def _precedence(self, event: Event) -> tuple[bool, float, bool]:
        ends_running = self.running is not None and event.step_number == self.running.number
        sends_back = event.kind in (REDO, MOVE)
        goes_back = sends_back and event.step_number < self.next_number
        if event.kind == SPLIT or (event.kind == FINISH and ends_running) or goes_back:
            return False, 0, sends_back
        waits = sends_back or event.step_number < self.next_number
        return True, math.inf if waits else event.step_number, event.kind != START

    def _can_follow(self, event: Event) -> bool:
        taken = event.quantity if event.kind == SPLIT else event.scrap or 0
        if taken > self.quantity + ROUNDING:
            return False
        if event.kind == FINISH and self.running and self.running.number == event.step_number:
            return self.running.machine == event.machine
        if event.kind == MOVE and self.running and self.running.number == event.step_number:
            return True
        return event.kind in (REDO, SPLIT) or event.step_number >= self.next_number

    def _apply(self, event: Event) -> None:
        back = self.sent_back
        if back and event.kind in (START, FINISH) and event.step_number >= back.step_number:
            self.sent_back = self.interrupted = None
        if event.kind in (REDO, MOVE):
            midway = self.running.report if self.running else self.interrupted
            resumes = midway and midway.step_number == event.step_number
            # Reopening an order makes a repeat with no machine, as that was given up long ago.
            self.interrupted = event if resumes and (event.machine or event.kind == MOVE) else None
        if event.kind == START:
            self.leave_machine_by(event.at)
            self.running = self._work(event, event.at, start=event)
            self.next_number = event.step_number + 1
        elif event.kind == FINISH:
            self._finish(event)
        elif event.kind == REDO:
            self._end(self.running, event)
            self.next_number = self._number_after_steps_before(event.step_number)
            self.first_number, self.sent_back = min(self.first_number, self.next_number), event
        elif event.kind == MOVE:
            if self.running and self.running.number == event.step_number:  # It counts as no go.
                self.running, self.next_number = None, event.step_number
            self.sent_back = event
        else:
            self._split(event)

    def _finish(self, event: Event) -> None:
        if self.running and self.running.number == event.step_number:
            self._end(self.running, event)
        else:
            likely_start = event.at - timedelta(hours=event.processing[1])
            self.leave_machine_by(event.at)
            earlier_ends = [work.finished_at for work in self.done[-1:] if work.finished_at]
            self._end(self._work(event, max([likely_start, *earlier_ends]), start=None), event)
        left = self.quantity - (event.scrap or 0.0) if event.good is None else event.good
        work = self.done[-1]
        work.scrap = max(self.quantity - left, event.scrap or 0.0)
        work.gain = max(0.0, left + work.scrap - self.quantity)
        self.scrap, self.gain, self.quantity = self.scrap + work.scrap, self.gain + work.gain, left
        self.is_weighed = self.is_weighed or event.good is not None
        self.next_number = event.step_number + 1

    def _split(self, event: Event) -> None:
        self.quantity -= event.quantity
        if self.running:
            self.running.was_split = True
            if event.step_number <= self.running.number:  # That part has yet to do this step.
                self.running.quantity -= event.quantity

    def _end(self, work: Work | None, event: Event) -> None:
        if work:
            work.end, work.finished_at = event, event.at
            self.done.append(work)
        self.running = None

    def _number_after_steps_before(self, number: int) -> int:
        """Return the step number from which a lot goes on, to repeat step `number`.

        A step added ahead of a repeat, such as a strip before a re-dye, is still due.
        """
        done = {work.number for work in self.done}
        behind = [s.number for s in self.route if not s.added or s.number in done]
        return 1 + max((earlier for earlier in behind if earlier < number), default=0)

    def _work(self, event: Event, started_at: datetime, start: Event | None) -> Work:
        number = event.step_number
        return Work(
            self.key.step(number), self.attempt_at(number), self.quantity, started_at, start
        )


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
