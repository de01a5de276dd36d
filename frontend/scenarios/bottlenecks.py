"""Finding the bottleneck: load against open hours, and overtime from a full day."""

from datetime import date
from html import escape
from typing import Any, NamedTuple

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import dateformat
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from frontend.access.guards import requires
from frontend.display import number
from frontend.planning.shown import shown_by
from frontend.refusals import refusals_as_messages
from planner.access.actors import Actor
from planner.models import Role
from planner.plans.plan import Plan
from planner.scenarios import trials
from planner.scenarios.center_loads import DayLoad, center_loads
from planner.scenarios.overtime import OVERTIME_HOURS, Overtime


class Cell(NamedTuple):
    load: DayLoad
    day: str
    share: str
    hours: str
    offers_overtime: bool


class Row(NamedTuple):
    work_center: str
    cells: list[Cell]


def heat_rows(plan: Plan, overtime: Overtime | None) -> list[Row]:
    """Return a row for each work center. With no `overtime`, no cell offers any."""

    def cell(center: str, load: DayLoad) -> Cell:
        hours = {"busy": number(load.busy_hours, 1), "open": number(load.open_hours, 1)}
        return Cell(
            load,
            day=dateformat.format(load.day, "D j M"),
            share="" if load.share is None else f"{load.share:.0%}",
            hours=_("%(busy)s of %(open)s h") % hours,
            offers_overtime=bool(load.is_full and overtime and overtime.changes(center, load.day)),
        )

    return [
        Row(center, [cell(center, load) for load in loads])
        for center, loads in center_loads(plan).items()
    ]


def heat_map(rows: list[Row]) -> dict[str, Any]:
    """Return the data for heat_map.js, with its text escaped, as Plotly renders markup."""
    return {
        "days": [cell.day.replace(" ", "<br>", 1) for cell in rows[0].cells],
        "centers": [escape(row.work_center, quote=False) for row in rows],
        "shares": [[cell.load.share for cell in row.cells] for row in rows],
        "labels": [[c.share + " +" * c.offers_overtime for c in row.cells] for row in rows],
        "tips": [[_tip(row, cell) for cell in row.cells] for row in rows],
    }


def _tip(row: Row, cell: Cell) -> str:
    lines = [f"{escape(row.work_center, quote=False)} · {cell.day}", cell.hours]
    return "<br>".join([*lines, _("Click to try overtime")] if cell.offers_overtime else lines)


@require_safe
@requires(Role.VIEWER)
def bottlenecks(request: HttpRequest, actor: Actor) -> HttpResponse:
    context: dict[str, Any] = {"shown": (shown := shown_by(request)), "hours": OVERTIME_HOURS}
    if shown and (rows := heat_rows(shown.plan, Overtime() if actor.can(Role.PLANNER) else None)):
        context |= {"rows": rows, "chart": heat_map(rows)}
    return render(request, "scenarios/templates/bottlenecks.html", context)


@require_POST
@requires(Role.PLANNER)
def try_overtime(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Try overtime on one day of one work center, as a scenario.

    `cell` is a day and a work center's code, with a space between.
    """
    text, _space, work_center = request.POST.get("cell", "").partition(" ")
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise BadRequest("cell") from None
    scenario = None
    with refusals_as_messages(request):
        scenario = trials.overtime_scenario(actor, work_center, day)
        trials.try_scenario(actor, scenario)
    return redirect("scenario", scenario.pk) if scenario else redirect("bottlenecks")
