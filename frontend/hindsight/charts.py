"""The charts of a period. Each has a table, and the bars that look_back.js gives to Plotly."""

import html
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from django.utils import dateformat
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from frontend.display import number, percent
from planner.hindsight.look_back import LookBack, ReasonTotal
from planner.models.planned_starts import START_TOLERANCE

DATE_FORMATS = {"day": "D j M", "week": "j M", "month": "M Y"}
MOST_REASONS_DRAWN = 8
LONGEST_LABEL = 24


class Chart(NamedTuple):
    title: str
    method: str  # How it is counted.
    header: list[str]
    rows: list[list[str]]
    bars: dict[str, Any] | None  # None with nothing to draw.


def charts_of(found: LookBack) -> list[Chart]:
    """Return the charts, or none at all if nothing happened in the period."""
    charts = [*_over_time(found), *_by_reason(found)]
    return charts if any(chart.bars for chart in charts) else []


def _over_time(found: LookBack) -> Iterator[Chart]:
    yield _series(
        found,
        _("Orders on time"),
        _("Of the orders finished, those finished by their due date. Early counts as on time."),
        [part.on_time_share for part in found.parts],
        percent,
        {"orders_done": _("Orders done")},
    )
    yield _series(
        found,
        _("Lead time, days"),
        _("The median, from an order's entry, or its later release, until it was finished."),
        [part.median_lead_hours and part.median_lead_hours / 24 for part in found.parts],
        _tenths,
        {"orders_done": _("Orders done")},
    )
    yield _series(
        found,
        _("Kept to the plan"),
        _(
            "Of the loads that the published plan was to start, those seen to start on that "
            "machine within %(hours)s hours. An assumed or unreported start is not kept."
        )
        % {"hours": number(START_TOLERANCE.total_seconds() / 3600)},
        [part.kept_share for part in found.parts],
        percent,
        {"planned_starts": _("Planned starts"), "starts_unseen": _("Start not seen")},
    )
    yield _series(
        found,
        _("Changeover hours"),
        _("The likely changeover and cleaning before each load started. They are not timed."),
        [part.changeover_hours or None for part in found.parts],
        _tenths,
        {},
    )
    yield _series(
        found,
        _("Load fill"),
        _("The kg in finished loads against their machines' limits. A shared load counts once."),
        [part.load_fill for part in found.parts],
        percent,
        {"loads": _("Loads")},
    )


def _by_reason(found: LookBack) -> Iterator[Chart]:
    yield _reasons(
        _("Re-dyes and repeats"),
        _("Steps sent back to be done again. Lots sent back together count once."),
        found.repeats,
    )
    yield _reasons(
        _("Scrap, kg"),
        _("Reported as scrap, or missing from the good quantity, as a step finished."),
        found.scrap_kg,
    )
    if found.scrap_metres:
        yield _reasons(_("Scrap, m"), _("Of products whose mass is unknown."), found.scrap_metres)
    yield _reasons(
        _("Breakdown hours"),
        _("By the clock, from a breakdown until its repair, or else its expected end."),
        found.breakdown_hours,
    )


def _series(
    found: LookBack,
    title: str,
    method: str,
    values: Sequence[float | None],
    write: Callable[[float], str],
    counts: dict[str, str],
) -> Chart:
    """Return the chart of one figure over time.

    `counts` names the fields that the table adds, to show what each value rests on.
    """
    labels = [dateformat.format(part.since, DATE_FORMATS[found.interval]) for part in found.parts]
    texts = ["" if value is None else write(value) for value in values]
    rows = [
        [label, text, *(number(getattr(part, name)) for name in counts)]
        for label, text, part in zip(labels, texts, found.parts, strict=True)
    ]
    first = {"day": _("Day"), "week": _("Week from"), "month": _("Month")}[found.interval]
    bars = _bars(labels, values, texts) | {"shares": write is percent}
    return Chart(
        title, method, [first, title, *counts.values()], rows, bars if any(texts) else None
    )


def _reasons(title: str, method: str, totals: Sequence[ReasonTotal]) -> Chart:
    rows = [[total.reason or _("No reason given"), _tenths(total.amount)] for total in totals]
    labels = [Truncator(label).chars(LONGEST_LABEL) for label, _text in rows]
    values = [total.amount for total in totals]
    if len(totals) > MOST_REASONS_DRAWN:
        rest = MOST_REASONS_DRAWN - 1
        labels[rest:], values[rest:] = [_("All other reasons")], [sum(values[rest:])]
    bars = _bars(labels, values, list(map(_tenths, values))) | {"horizontal": True}
    return Chart(title, method, [_("Reason"), title], rows, bars if totals else None)


def _bars(labels: list[str], values: Sequence[float | None], texts: list[str]) -> dict[str, Any]:
    """Return the bars for Plotly, with their text escaped, as Plotly renders markup."""
    return {
        "labels": [html.escape(label, quote=False) for label in labels],
        "values": values,
        "texts": [html.escape(text, quote=False) for text in texts],
    }


def _tenths(value: float) -> str:
    return number(value, 1)
