"""The schedule that matters now, and the data behind every Gantt chart."""

from typing import Any

import msgspec
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from frontend.access import requires
from frontend.charts.gantt import gantt_data
from frontend.charts.headline import headline
from frontend.shown import Shown, drafts, shown_by, shown_or_404
from planner.access import Actor
from planner.models import UNFINISHED, DraftChange, Order, Role, Run
from planner.models.scenarios import SCENARIO_RUNS
from planner.planning import readiness
from planner.runs.presence import live_workers


@require_safe
@requires(Role.VIEWER)
def schedule(request: HttpRequest, actor: Actor) -> HttpResponse:
    shown = shown_by(request)
    if shown and "run" in request.GET:
        return redirect(shown.chart_url)
    return render(request, "frontend/schedule/schedule.html", overview(shown))


@require_safe
@gzip_page
@requires(Role.VIEWER)
def gantt(request: HttpRequest, actor: Actor) -> HttpResponse:
    data = gantt_data(shown_or_404(request).plan)
    return HttpResponse(msgspec.json.encode(data), content_type="application/json")


def overview(shown: Shown | None) -> dict[str, Any]:
    """A schedule's figures, and what its reader should know before trusting them."""
    context = {
        "shown": shown,
        "under_way": Run.objects.filter(status__in=UNFINISHED).exclude(SCENARIO_RUNS).first(),
        "no_worker": not live_workers(),
    }
    if shown is None:
        return context | {"blockers": [item for item in readiness.check() if item.blocking]}
    to_plan = Order.objects.filter(status=Order.Status.OPEN, hold_reason="")
    return context | {
        "figures": headline(shown.plan.summary),
        "newer_draft": _newer_draft(shown.run),
        "left_out": len(
            set(to_plan.values_list("reference", flat=True)) - shown.plan.outcomes.keys()
        ),
    }


def _newer_draft(run: Run) -> Run | None:
    """Return the latest, passing over any made by hand whose changes are all undone."""
    changes = DraftChange.objects.filter(run=OuterRef("pk"))
    has_news = ~Exists(changes) | Exists(changes.filter(undone=False))
    return drafts().filter(has_news, pk__gt=run.pk, comparison=None).first()
