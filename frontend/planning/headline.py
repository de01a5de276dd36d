"""The row of figures that sums a schedule up."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from frontend.display import number
from planner.plans.plan import Summary


class Figure(NamedTuple):
    label: str
    value: str
    before: str = ""
    trend: str = ""  # "down", "up" or "same". Lower is better for every figure.
    minor: bool = False  # Shown in a line below the others.


def headline(summary: Summary, before: Summary | None = None) -> list[Figure]:
    compared = [summary, before or summary]
    now, then = (_readings(each) | _totals(each, compared) for each in compared)
    figures, main = [], _readings(summary)
    for label, (value, text) in now.items():
        if before is None or label not in then:
            figures.append(Figure(label, text, minor=label not in main))
            continue
        old_value, old_text = then[label]
        same = text == old_text or value == old_value
        trend = "same" if same else "down" if value < old_value else "up"
        figures.append(Figure(label, text, old_text, trend, label not in main))
    return figures


def _readings(summary: Summary) -> dict[str, tuple[float, str]]:
    """Return the figures that the summary has. One stored by 0.1.0 has no simulated ones."""
    counts = {"late": number(summary.at_risk), "orders": number(summary.orders)}
    readings = {
        _("Orders at risk"): (summary.at_risk, _("%(late)s of %(orders)s") % counts),
        _("Expected hours late"): _with_text(summary.expected_hours_late, " h"),
        _("Expected hours early"): _with_text(summary.expected_hours_early, " h"),
        _("Changeover hours"): _with_text(summary.changeover_hours, " h"),
        _("Expected cost"): _with_text(summary.expected_cost),
        _("Penalty"): _with_text(summary.penalty),
    }
    return {label: (value, text) for label, (value, text) in readings.items() if value is not None}


def _with_text(value: float | None, unit: str = "") -> tuple[float | None, str]:
    return value, number(value, 1) + unit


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
