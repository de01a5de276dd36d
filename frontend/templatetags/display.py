"""How values read, on every page and in every chart. Templates have these without a `load`."""

from datetime import datetime

from django import template
from django.utils import dateformat, timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from planner.plans.clock import Clock
from planner.regional import format_number

register = template.Library()
LIKELY_LATE = 0.5


@register.filter
def when(moment: datetime | None) -> str:
    """Mon 21 Dec 14:30, with the year if that is not evident."""
    if not moment:
        return ""
    local = timezone.localtime(moment)
    evident = abs((local - timezone.now()).days) < 120
    return dateformat.format(local, "D j M H:i" if evident else "D j M Y H:i")


@register.filter
def soon(moment: datetime) -> str:
    """Mon 14:30, for as long as the weekday alone tells the day."""
    if not -2 <= (moment - timezone.now()).days < 5:
        return when(moment)
    return dateformat.format(timezone.localtime(moment), "D H:i")


@register.filter
def on(hours: float, clock: Clock) -> datetime:
    """A plan's hours as a moment: `step.begins|on:clock|when`."""
    return clock.moment(hours)


@register.filter
def duration(hours: float) -> str:
    """6 h 30 min."""
    whole, minutes = divmod(round(abs(hours) * 60), 60)
    parts = [f"{number(whole)} h"] * bool(whole) + [f"{minutes} min"] * bool(minutes)
    return " ".join(parts) or "0 h"


@register.filter
def number(value: float | None, places: int = 2) -> str:
    """In the reader's convention, with no trailing zeros."""
    if value is None:
        return ""
    digits = f"{round(value, places) + 0.0:.{places}f}"
    return format_number(digits.rstrip("0").rstrip(".") if places else digits, grouped=True)


@register.filter
def fixed(value: float | None, places: int = 1) -> str:
    """In the reader's convention, with as many decimals as the rest of its column."""
    if value is None:
        return ""
    return format_number(f"{round(value, places) + 0.0:.{places}f}", grouped=True)


@register.filter
def percent(share: float) -> str:
    """Never rounds a small chance to none, or a large one to certainty."""
    rounded = round(share * 100)
    if rounded == 0 and share > 0:
        return "<1%"
    return ">99%" if rounded == 100 and share < 1 else f"{rounded}%"


@register.filter
def risk_level(possibility: float) -> str:
    if possibility >= LIKELY_LATE:
        return "late"
    return "risk" if possibility > 0 else "ok"


@register.filter
def risk_word(possibility: float) -> str:
    words = {"late": _("Late"), "risk": _("At risk"), "ok": _("On time")}
    return words[risk_level(possibility)]


@register.simple_tag
def risk_badge(possibility: float) -> str:
    """Colour, shape and word together, so that none has to be read alone."""
    chance = percent(possibility) if 0 < possibility < 1 else ""
    return format_html(
        '<span class="badge {}">{} {}</span>',
        risk_level(possibility),
        risk_word(possibility),
        chance,
    )


@register.simple_tag
def swatch(colour: str) -> str:
    if not colour:
        return ""
    return format_html('<span class="swatch" style="background:{}"></span>', colour)
