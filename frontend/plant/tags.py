"""Master data in a few words, for the lists under /plant/."""

from itertools import groupby
from typing import Any

from django import template
from django.utils.dates import WEEKDAYS_ABBR

from frontend.plant.calendar_forms import week_of, write_hours
from frontend.plant.sections import SECTIONS, Section
from planner.models import Calendar, Product
from planner.orders.route_changes import lots_behind

register = template.Library()


@register.simple_tag
def plant_sections() -> list[Section]:
    return SECTIONS


@register.filter
def week(calendar: Calendar) -> list[tuple[str, str]]:
    """List the runs of days that have the same hours, such as Mon–Fri, with those hours."""
    hours_on = week_of(calendar)
    runs = [(hours, list(days)) for hours, days in groupby(hours_on, hours_on.get) if hours]
    return [
        (
            "–".join(str(WEEKDAYS_ABBR[day]) for day in sorted({days[0], days[-1]})),
            write_hours(hours),
        )
        for hours, days in runs
    ]


@register.inclusion_tag("plant/templates/lots_behind.html")
def older_routes(product: Product | None = None) -> dict[str, Any]:
    """Say how many started lots, of one product or all, keep an older route."""
    return {"count": len(lots_behind(product)), "product": product}
