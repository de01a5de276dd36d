"""When an order was finished, by the floor's reports."""

from datetime import datetime, timedelta

from planner.planning.progress import LotProgress, OrderProgress
from planner.plans.history import ROUNDING


def finished_at(progress: OrderProgress) -> datetime | None:
    """Return the end of the last lot's last step and its rest, or None if work is left."""
    if not progress.is_finished:
        return None
    ends = (_ready_at(lot) for lot in progress.lots if lot.history.quantity > ROUNDING)
    return max(filter(None, ends), default=None)


def _ready_at(lot: LotProgress) -> datetime | None:
    if not lot.history.done:  # It was split off when it was through its last step.
        return lot.lot.available_at
    work = lot.history.done[-1]
    step = lot.history.step(work.number)
    return work.finished_at and work.finished_at + timedelta(hours=step.rest_hours if step else 0)
