"""How values read, on every page and in every chart. Templates have these without a `load`."""

from datetime import date, datetime
from functools import lru_cache

from django import template
from django.template.context import RequestContext
from django.utils import dateformat, timezone
from django.utils.html import format_html
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from planner.plans.clock import Clock
from planner.regional import format_number

register = template.Library()
LIKELY_LATE = 0.5
WORTH_STATING = 0.01


@register.filter
def when(moment: datetime | None) -> str:
    """Mon 21 Dec 14:30, with the year if that is not evident."""
    if not moment:
        return ""
    local = timezone.localtime(moment)
    evident = abs((local - timezone.now()).days) < 120
    return _day_and_time(local, "D j M" if evident else "D j M Y")


@register.filter
def soon(moment: datetime) -> str:
    """Mon 14:30, for as long as the weekday alone tells the day."""
    if not -2 <= (moment - timezone.now()).days < 5:
        return when(moment)
    return _day_and_time(timezone.localtime(moment), "D")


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
        return _badge(level, _("On time"), "")
    word = _("Late") if level == "late" else _("At risk") if level == "risk" else _("Low risk")
    return _badge(level, word, percent(chance) if chance < 1 else "")


@register.simple_tag
@lru_cache(maxsize=1024)
def swatch(colour: str) -> str:
    if not colour:
        return ""
    return format_html('<span class="swatch" style="background:{}"></span>', colour)


@lru_cache(maxsize=256)
def _badge(level: str, word: str, figure: str) -> str:
    return format_html('<span class="badge {}">{} {}</span>', level, word, figure)


def _day_and_time(local: datetime, day_format: str) -> str:
    return f"{_day(local.date(), day_format, get_language())} {local.hour:02}:{local.minute:02}"


@lru_cache(maxsize=1024)  # A page's hundreds of moments fall on a few days.
def _day(day: date, day_format: str, _language: str) -> str:
    return dateformat.format(day, day_format)
