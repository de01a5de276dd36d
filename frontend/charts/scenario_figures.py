"""The figures by which a scenario is compared with the unchanged plant."""

from typing import Literal, NamedTuple

from django.utils.translation import gettext as _

from planner.plans.plan import Summary

# A difference in expected cost within either of these is put down to the luck of the search.
LUCK_SHARE, LUCK_HOURS = 0.05, 1.0


class ComparedFigure(NamedTuple):
    label: str
    before: float
    after: float

    @property
    def difference(self) -> float:
        """Negative is better, for every figure."""
        return round(self.after - self.before, 1)


def compared_figures(before: Summary, after: Summary) -> list[ComparedFigure]:
    labels = {
        "expected_late_orders": _("Expected late orders"),
        "expected_hours_late": _("Expected hours late"),
        "changeover_hours": _("Changeover hours"),
        "expected_cost": _("Expected cost"),
    }
    return [
        ComparedFigure(label, round(getattr(before, name), 1), round(getattr(after, name), 1))
        for name, label in labels.items()
    ]


def verdict(before: float, after: float) -> Literal["helps", "same", "worse"]:
    """Judge a scenario by the expected cost without and with its changes."""
    if abs(after - before) <= max(LUCK_SHARE * before, LUCK_HOURS):
        return "same"
    return "helps" if after < before else "worse"
