"""How values read, on every page and in every chart. Templates have these without a `load`."""

from datetime import datetime

from django import template
from django.template.context import RequestContext
from django.template.defaulttags import querystring
from django.utils import dateformat, timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from planner.plans.clock import Clock
from planner.plans.keys import lot_name
from planner.plans.plan import Plan, TimedStep
from planner.regional import format_number
from scheduling import Triangle

register = template.Library()
register.simple_tag(lot_name)
LIKELY_LATE = 0.5
WORTH_STATING = 0.01


@register.filter
def when(moment: datetime | None) -> str:
    """Write a moment as Mon 21 Dec 14:30, with the year if that is not evident."""
    if not moment:
        return ""
    local = timezone.localtime(moment)
    evident = abs((local - timezone.now()).days) < 120
    return dateformat.format(local, "D j M H:i" if evident else "D j M Y H:i")


@register.filter
def soon(moment: datetime) -> str:
    """Write a moment as Mon 14:30, for as long as the weekday alone tells the day."""
    if not -2 <= (moment - timezone.now()).days < 5:
        return when(moment)
    return dateformat.format(timezone.localtime(moment), "D H:i")


@register.filter
def on(hours: float, clock: Clock) -> datetime:
    """Turn a plan's hours into a moment: `step.begins|on:clock|when`."""
    return clock.moment(hours)


@register.filter
def duration(hours: float) -> str:
    """Write hours as 6 h 30 min."""
    whole, minutes = divmod(round(abs(hours) * 60), 60)
    parts = [f"{number(whole)} h"] * bool(whole) + [f"{minutes} min"] * bool(minutes)
    return " ".join(parts) or "0 h"


@register.filter
def number(value: float | None, places: int = 2) -> str:
    """Write a number in the reader's convention, with no trailing zeros."""
    if value is None:
        return ""
    digits = f"{round(value, places) + 0.0:.{places}f}"
    return format_number(digits.rstrip("0").rstrip(".") if places else digits, grouped=True)


@register.filter
def fixed(value: float | None, places: int = 1) -> str:
    """Write a number in the reader's convention, with as many decimals as its column has."""
    if value is None:
        return ""
    return format_number(f"{round(value, places) + 0.0:.{places}f}", grouped=True)


@register.filter
def percent(share: float) -> str:
    """Write a share in percent, never rounding a small one to none or a large one to all."""
    rounded = round(share * 100)
    if rounded == 0 and share > 0:
        return "<1%"
    return ">99%" if rounded == 100 and share < 1 else f"{rounded}%"


@register.filter
def risk_level(chance: float, threshold: float) -> str:
    if chance < threshold:
        return "ok"
    return "late" if chance >= LIKELY_LATE else "risk"


@register.simple_tag(takes_context=True)
def risk_badge(context: RequestContext, chance: float, threshold: float | None = None) -> str:
    """Show a chance of being late by colour, shape and word, so that none has to be read alone.

    It is amber from `threshold`, which is by default the plant's.
    """
    level = risk_level(chance, threshold or vars(context.request)["plant"].risk_percent / 100)
    if level == "ok" and chance < WORTH_STATING:
        word, figure = _("On time"), ""
    else:
        word = _("Late") if level == "late" else _("At risk") if level == "risk" else _("Low risk")
        figure = percent(chance) if chance < 1 else ""
    return format_html('<span class="badge {}">{} {}</span>', level, word, figure)


@register.simple_tag
def swatch(colour: str) -> str:
    if not colour:
        return ""
    return format_html('<span class="swatch" style="background:{}"></span>', colour)


@register.filter
def corners(hours: Triangle) -> str:
    return " / ".join(map(number, hours))


@register.filter
def step_id(step: TimedStep) -> str:
    """Name a step within its order, for links and forms: 20, or 20.2 in the second lot."""
    return str(step.number) if step.lot == 1 else f"{step.number}.{step.lot}"


@register.filter
def lot_in(step: TimedStep, plan: Plan) -> str:
    """Return the step's order number, with the lot if the order has several."""
    return lot_name(step.order, step.lot, plan.orders[step.order].lots > 1)


@register.simple_tag(takes_context=True)
def page_link(context: RequestContext, number: int, parameter: str) -> str:
    """Return the query string of another page of a list, with its filters kept."""
    return querystring(context, None, **{parameter or "page": number})
