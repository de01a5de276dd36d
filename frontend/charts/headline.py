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
    compared = [summary, before or summary]
    readings = _readings(summary) | _totals(summary, compared)
    if before is None:
        return [Figure(label, text) for label, (_value, text) in readings.items()]
    figures = []
    for label, (old_value, old_text) in (_readings(before) | _totals(before, compared)).items():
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


def _totals(summary: Summary, compared: list[Summary]) -> dict[str, tuple[float, str]]:
    """Return what the loads use. A plant that does not count one of these never sees it."""
    totals = {
        "running_cost": (_("Running cost"), number(summary.running_cost, 1)),
        "water": (_("Water"), f"{number(summary.water / 1000, 1)} m³"),
        "energy": (_("Energy"), f"{number(summary.energy, 0)} kWh"),
    }
    return {
        label: (getattr(summary, name), text)
        for name, (label, text) in totals.items()
        if any(getattr(each, name) for each in compared)
    }
