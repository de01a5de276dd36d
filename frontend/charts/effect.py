"""What a change by hand does to lateness and cost, in a few signed figures."""

from django.utils.translation import gettext as _

from frontend.templatetags.display import number
from planner.plans.plan import Summary


def effect(summary: Summary, before: Summary) -> list[tuple[str, str]]:
    """Return a label and a difference for each figure that has visibly changed."""
    figures = (
        (_("Orders at risk"), summary.at_risk, before.at_risk, ""),
        (_("Expected hours late"), summary.expected_hours_late, before.expected_hours_late, " h"),
        (_("Changeover hours"), summary.changeover_hours, before.changeover_hours, " h"),
        (_("Expected cost"), summary.expected_cost, before.expected_cost, ""),
    )
    return [
        (label, ("+" if new > old else "\N{MINUS SIGN}") + number(abs(new - old), 1) + unit)
        for label, new, old, unit in figures
        if new is not None and old is not None and round(new - old, 1)
    ]
