"""The schedule that matters now, and the data behind every Gantt chart."""

from typing import Any

import msgspec
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from frontend.access.guards import requires
from frontend.planning.gantt import gantt_data
from frontend.planning.headline import headline
from frontend.planning.shown import Shown, drafts, shown_by, shown_or_404
from planner.access.actors import Actor
from planner.models import UNFINISHED, DraftChange, Role, Run
from planner.models.scenarios import SCENARIO_RUNS
from planner.planning import readiness
from planner.planning.unplanned import is_due_soon, lacking_from
from planner.runs.presence import live_workers


@require_safe
@requires(Role.VIEWER)
def schedule(request: HttpRequest, actor: Actor) -> HttpResponse:
    shown = shown_by(request)
    if shown and "run" in request.GET:
        return redirect(shown.chart_url)
    return render(request, "planning/templates/schedule.html", overview(shown))


@require_safe
@gzip_page
@requires(Role.VIEWER)
def gantt(request: HttpRequest, actor: Actor) -> HttpResponse:
    data = gantt_data(shown_or_404(request).plan)
    return HttpResponse(msgspec.json.encode(data), content_type="application/json")


def overview(shown: Shown | None) -> dict[str, Any]:
    """Return a schedule's figures, and what its reader should know before trusting them."""
    lacking = lacking_from(shown.plan if shown else None)
    due_soon = sum(map(is_due_soon, lacking))
    context = {
        "shown": shown,
        "under_way": Run.objects.filter(status__in=UNFINISHED).exclude(SCENARIO_RUNS).first(),
        "no_worker": not live_workers(),
        "left_out": len(lacking),
        "at_risk": due_soon,
    }
    if shown is None:
        return context | {"blockers": [item for item in readiness.check() if item.blocking]}
    planned = shown.plan.summary
    at_risk, orders = (planned.at_risk or 0) + due_soon, planned.orders + len(lacking)
    return context | {
        "at_risk": at_risk,
        "figures": headline(msgspec.structs.replace(planned, at_risk=at_risk, orders=orders)),
        "newer_draft": _newer_draft(shown.run),
        "has_new_orders": any(not order.hold_reason for order in lacking),
    }


def _newer_draft(run: Run) -> Run | None:
    """Return the latest draft after a run, unless it was made by hand and is all undone."""
    changes = DraftChange.objects.filter(run=OuterRef("pk"))
    has_news = ~Exists(changes) | Exists(changes.filter(undone=False))
    return drafts().filter(has_news, pk__gt=run.pk, comparison=None).first()
