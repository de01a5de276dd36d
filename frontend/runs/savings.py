"""What one method saves over the others: the paper's Tables 2, 5 and 6, side by side."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from planner.models import Plant, Run

SIMULATED = ("expected_cost", "expected_late_orders")  # Runs of 0.1.0 have neither.
MEASURES = (*SIMULATED, "penalty", "possibly_late", "mean_late_possibility")


class MethodRow(NamedTuple):
    run: Run
    savings: dict[str, float | None]  # In percent, by measure; negative for a loss.


def method_rows(runs: Sequence[Run], reference: Run | None) -> list[MethodRow]:
    return [
        MethodRow(run, {measure: _saving(reference, run, measure) for measure in MEASURES})
        for run in runs
    ]


def deciding_measure(done: Sequence[Run], aim: str) -> str:
    """Return the measure that says which run is best: the plant's aim, if all runs have it."""
    simulated = all(figure_of(run, "expected_cost") is not None for run in done)
    return "expected_cost" if aim == Plant.Aim.EXPECTED and simulated else "penalty"


def figure_of(run: Run, measure: str) -> float | None:
    figure: float | None = (run.summary or {}).get(measure)
    return figure


def mean_saving(rows: Sequence[MethodRow], measure: str) -> float | None:
    savings = [saving for row in rows if (saving := row.savings[measure]) is not None]
    return fmean(savings) if savings else None


def _saving(reference: Run | None, other: Run, measure: str) -> float | None:
    """None where there is nothing to compare, or no amount to take a share of."""
    if reference is None or other == reference:
        return None
    ours, theirs = figure_of(reference, measure), figure_of(other, measure)
    if ours is None or theirs is None:
        return None
    if round(theirs, 6) == 0:
        return 0.0 if round(ours, 6) == 0 else None
    return 100 * (theirs - ours) / theirs
