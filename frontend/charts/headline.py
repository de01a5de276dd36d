"""The row of figures that sums a schedule up."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from frontend.templatetags.display import number, percent
from planner.plans.plan import Summary


class Figure(NamedTuple):
    label: str
    value: str
    before: str = ""
    trend: str = ""  # "down", "up" or "same". Lower is better for every figure.


def headline(summary: Summary, before: Summary | None = None) -> list[Figure]:
    readings = _readings(summary)
    if before is None:
        return [Figure(label, text) for label, (_value, text) in readings.items()]
    figures = []
    for label, (old_value, old_text) in _readings(before).items():
        value, text = readings[label]
        same = text == old_text or value == old_value
        trend = "same" if same else "down" if value < old_value else "up"
        figures.append(Figure(label, text, old_text, trend))
    return figures


def _readings(summary: Summary) -> dict[str, tuple[float, str]]:
    def hours(value: float) -> tuple[float, str]:
        return value, f"{number(value, 1)} h"

    counts = {"late": number(summary.possibly_late), "orders": number(summary.orders)}
    chance = summary.mean_late_possibility
    return {
        _("Possibly late orders"): (summary.possibly_late, _("%(late)s of %(orders)s") % counts),
        _("Mean chance of being late"): (chance, percent(chance)),
        _("Expected hours late"): hours(summary.hours_late),
        _("Expected hours early"): hours(summary.hours_early),
        _("Changeover hours"): hours(summary.changeover_hours),
        _("Penalty"): (summary.penalty, number(summary.penalty, 1)),
    }
