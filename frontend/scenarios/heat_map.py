"""The heat map's data, for its table and for heat_map.js. Plotly's text is escaped here."""

from functools import cache
from html import escape
from typing import Any, NamedTuple

from django.utils import dateformat
from django.utils.translation import gettext as _

from frontend.templatetags.display import number
from planner.plans.plan import Plan
from planner.scenarios.center_loads import DayLoad, center_loads
from planner.scenarios.overtime import Overtime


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
    day_name, of_hours = cache(dateformat.format), _("%(busy)s of %(open)s h")

    def cell(center: str, load: DayLoad) -> Cell:
        hours = {"busy": number(load.busy_hours, 1), "open": number(load.open_hours, 1)}
        return Cell(
            load,
            day=day_name(load.day, "D j M"),
            share="" if load.share is None else f"{load.share:.0%}",
            hours=of_hours % hours,
            offers_overtime=bool(load.is_full and overtime and overtime.changes(center, load.day)),
        )

    return [
        Row(center, [cell(center, load) for load in loads])
        for center, loads in center_loads(plan).items()
    ]


def heat_map(rows: list[Row]) -> dict[str, Any]:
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
