"""A lot's steps as people read them: what it has been through, then what lies ahead."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from planner.models import Order
from planner.planning.progress import LotProgress, OrderProgress
from planner.plans.history import ROUNDING, LotHistory, Work
from planner.plans.routes import StepSpec

State = Literal["done", "running", "ahead", "skipped", "unreported"]


class LotStep(NamedTuple):
    number: int
    name: str
    state: State
    attempt: int = 1
    added: bool = False
    machine: str = ""
    started_at: datetime | None = None
    finished_at: datetime | None = None
    assumed: bool = False
    scrap: float = 0.0
    scrap_reason: str = ""


def steps_by_lot(progress: OrderProgress) -> list[tuple[LotProgress, list[LotStep]]]:
    explained = progress.order.reports.in_force().exclude(reason="")
    reasons = dict(explained.values_list("id", "reason"))
    is_closed = progress.order.status != Order.Status.OPEN

    def shown(step: LotStep) -> LotStep:
        return step._replace(state="unreported") if is_closed and step.state == "running" else step

    return [(lot, list(map(shown, _steps(lot.history, reasons)))) for lot in progress.lots]


def _steps(history: LotHistory, reasons: Mapping[int, str]) -> Iterator[LotStep]:
    scrap = _scrap_by_report(history)
    passed = history.steps_passed_unreported
    unworked = [
        step
        for step in history.route
        if step in passed or (step.skipped and step.number >= history.first_number)
    ]
    for work in history.works:
        while unworked and unworked[0].number < work.number:
            yield _unworked(history, unworked.pop(0))
        yield _worked(history, work, scrap, reasons)
    for step in sorted([*unworked, *history.steps_ahead], key=lambda step: step.number):
        yield _unworked(history, step)


def _worked(
    history: LotHistory, work: Work, scrap: Mapping[int, float], reasons: Mapping[int, str]
) -> LotStep:
    spec, lost = history.step(work.number), scrap.get(work.report.id, 0.0)
    return LotStep(
        number=work.number,
        name=work.name,
        state="done" if work.finished_at else "running",
        attempt=work.attempt,
        added=spec is not None and spec.added,
        machine=work.machine,
        started_at=work.started_at,
        finished_at=work.finished_at,
        assumed=work.assumed,
        scrap=lost,
        scrap_reason=reasons.get(work.report.id, "") if lost else "",
    )


def _unworked(history: LotHistory, step: StepSpec) -> LotStep:
    state: State = "ahead" if step.number >= history.next_number else "unreported"
    attempt = history.attempt_at(step.number)
    return LotStep(
        step.number, step.name, "skipped" if step.skipped else state, attempt, step.added
    )


def _scrap_by_report(history: LotHistory) -> dict[int, float]:
    """Return each report's scrap, by replaying, as one may give only the good quantity."""
    replayed = LotHistory(
        history.key, history.route, history.initial_quantity, history.first_number
    )
    scrap = {}
    for event in history.events:
        before = replayed.scrap
        replayed.replay([event])
        if replayed.scrap - before > ROUNDING:
            scrap[event.id] = replayed.scrap - before
    return scrap
