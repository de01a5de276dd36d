"""The figures by which a scenario is compared with the unchanged plant."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from planner.plans.plan import Summary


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
