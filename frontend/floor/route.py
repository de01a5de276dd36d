"""A lot's route as the floor sees it: how far each step is, and what can be reported of it."""

from typing import NamedTuple

from planner.plans.history import LotHistory, Work
from planner.plans.keys import StepKey
from planner.plans.routes import StepSpec


class RouteRow(NamedTuple):
    key: StepKey
    spec: StepSpec
    work: Work | None  # The latest go at it, unless the lot was sent back since.
    is_behind: bool  # The lot has reached it, or gone past it.
    is_open: bool  # Its order is.

    @property
    def is_running(self) -> bool:
        return self.is_open and self.work is not None and self.work.finished_at is None

    @property
    def lacks_finish(self) -> bool:
        return self.work is not None and self.work.end is None and not self.is_running

    @property
    def may_start(self) -> bool:
        return not (self.work and self.work.start and not self.work.start.assumed)

    @property
    def may_finish(self) -> bool:
        return not (self.work and self.work.end and not self.work.end.assumed)


def route_rows(history: LotHistory, is_open: bool = True) -> list[RouteRow]:
    latest = {work.number: work for work in history.works if work.number < history.next_number}
    return [
        RouteRow(
            history.key.step(spec.number),
            spec,
            latest.get(spec.number),
            is_behind=spec.number < history.next_number,
            is_open=is_open,
        )
        for spec in history.route
        if spec.number >= history.first_number and not spec.skipped
    ]


def next_to_report(history: LotHistory) -> int | None:
    """Return the number of the step that the lot's next report is likely to be on."""
    if history.running:
        return history.running.number
    if history.next_step:
        return history.next_step.number
    return next((work.number for work in history.done[-1:] if work.lacks_finish), None)
