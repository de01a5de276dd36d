"""Two schedules side by side, and all methods on the same orders."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any, NamedTuple
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_list_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from frontend.access.guards import requires
from frontend.access.owners import ask_if_not_own
from frontend.planning.headline import headline
from frontend.planning.shown import as_of_now, finished_run
from frontend.refusals import refusals_as_messages
from planner.access.actors import Actor
from planner.models import UNFINISHED, Plant, Role, Run, Status
from planner.models.scenarios import SCENARIO_RUNS
from planner.planning.storage import plan_of
from planner.plans.difference import difference
from planner.plans.plan import Plan
from planner.plant_now import forecast
from planner.runs import control
from planner.runs.presence import run_progress

RECENT_RUNS = 50
ROWS_AT_FIRST = 50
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
    """Return the percentage that `reference` saves over `other`, if that can be told."""
    if reference is None or other == reference:
        return None
    ours, theirs = figure_of(reference, measure), figure_of(other, measure)
    if ours is None or theirs is None:
        return None
    if round(theirs, 6) == 0:
        return 0.0 if round(ours, 6) == 0 else None
    return 100 * (theirs - ours) / theirs


@require_safe
@requires(Role.VIEWER)
def compare(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Show two schedules side by side.

    `?before=` and `?after=` name runs. A blank one stands for the schedule as it is now.
    """
    before, after = (
        as_of_now(request, finished_run(number)) if (number := request.GET.get(side)) else None
        for side in ("before", "after")
    )
    old, new = (plan_of(run) if run else forecast() for run in (before, after))
    choices = _with_recent_runs(run for run in (before, after) if run)
    context: dict[str, Any] = {"before": before, "after": after, "choices": choices}
    if old and new and before != after:
        context |= _changes(old, new, in_full="all" in request.GET)
    return render(request, "runs/templates/compare.html", context)


@require_safe
@requires(Role.VIEWER)
def latest_methods(request: HttpRequest, actor: Actor) -> HttpResponse:
    if latest := Run.objects.exclude(comparison=None).first():
        return redirect("methods", latest.comparison)
    return render(request, "runs/templates/methods.html")


@require_safe
@requires(Role.VIEWER)
def methods(request: HttpRequest, actor: Actor, comparison: UUID) -> HttpResponse:
    """Show what every method made of the same orders, as in the paper's Tables 2, 5 and 6.

    Savings are those of the method named by `?of=`, or else of the best so far.
    """
    runs = get_list_or_404(Run.objects.order_by("id"), comparison=comparison)
    done = [run for run in runs if run.status == Status.DONE]
    measure = deciding_measure(done, Plant.load().aim)
    costs = {run: figure_of(run, measure) or 0.0 for run in done}
    best = min(done, key=costs.__getitem__, default=None)
    reference = next((run for run in done if run.method == request.GET.get("of")), best)
    rows = method_rows(runs, reference)
    unfinished = [run for run in runs if not run.is_finished]
    context = {
        "comparison": comparison,
        "rows": rows,
        "done": done,
        "best": best,
        "highest": max(costs.values(), default=0.0),
        "by_penalty": measure == "penalty",
        "reference": reference,
        "mean_saving": mean_saving(rows, measure),
        "progress": run_progress(unfinished[0]) if unfinished else None,
    }
    return render(request, "runs/templates/methods.html", context)


@require_POST
@requires(Role.PLANNER)
def cancel_methods(request: HttpRequest, actor: Actor, comparison: UUID) -> HttpResponse:
    runs = list(Run.objects.filter(comparison=comparison, status__in=UNFINISHED))
    if runs and (question := ask_if_not_own(request, actor, runs[0], _("Cancel the run"))):
        return question
    for run in runs:
        with refusals_as_messages(request):
            control.cancel_run(actor, run)
    return redirect("methods", comparison)


def _with_recent_runs(chosen: Iterable[Run]) -> list[Run]:
    recent = Run.objects.filter(status=Status.DONE).exclude(SCENARIO_RUNS)[:RECENT_RUNS]
    return sorted({*chosen, *recent}, key=lambda run: -run.pk)


def _changes(old: Plan, new: Plan, *, in_full: bool) -> dict[str, Any]:
    changes = difference(old, new)
    longest = max(len(changes.later), len(changes.earlier), len(changes.moved))
    cut_short = longest > ROWS_AT_FIRST and not in_full
    return {
        "changes": changes,
        "figures": headline(changes.after, changes.before),
        "clocks": {"before": old.clock, "after": new.clock},
        "new_plan": new,
        "cut_short": cut_short,
        "rows": f":{ROWS_AT_FIRST}" if cut_short else ":",
    }
