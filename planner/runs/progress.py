"""How far a run has come, over all its shares."""

from typing import NamedTuple

from planner.models import Run, Status
from planner.runs.presence import waiting_reason


class RunProgress(NamedTuple):
    fraction: float
    curve: list[tuple[float, float]]  # Seconds, and the best penalty by then.
    waiting_reason: str


def run_progress(run: Run) -> RunProgress:
    shares = list(run.shares.values_list("status", "fraction", "curve"))
    fractions = [part for status, part, _ in shares if status != Status.FAILED]
    curve: list[tuple[float, float]] = []
    for seconds, penalty in sorted(point for _, _, points in shares for point in points):
        total = penalty + run.settings.get("settled_penalty", 0.0)
        curve.append((seconds, min(total, curve[-1][1]) if curve else total))
    fraction = 1.0 if run.is_finished else sum(fractions) / max(1, len(fractions))
    return RunProgress(fraction, curve, waiting_reason(run))
