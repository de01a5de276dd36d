"""What one method saves over the others: the paper's Tables 2, 5 and 6, side by side."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from planner.models import Run

MEASURES = ("penalty", "possibly_late", "mean_late_possibility")


class MethodRow(NamedTuple):
    run: Run
    savings: dict[str, float | None]  # In percent, by measure; negative for a loss.


def method_rows(runs: Sequence[Run], reference: Run | None) -> list[MethodRow]:
    return [
        MethodRow(run, {measure: _saving(reference, run, measure) for measure in MEASURES})
        for run in runs
    ]


def mean_saving(rows: Sequence[MethodRow]) -> float | None:
    savings = [saving for row in rows if (saving := row.savings["penalty"]) is not None]
    return fmean(savings) if savings else None


def _saving(reference: Run | None, other: Run, measure: str) -> float | None:
    """None where there is nothing to compare, or no amount to take a share of."""
    if reference is None or other == reference or not (reference.summary and other.summary):
        return None
    ours, theirs = reference.summary[measure], other.summary[measure]
    if round(theirs, 6) == 0:
        return 0.0 if round(ours, 6) == 0 else None
    return float(100 * (theirs - ours) / theirs)
