"""How many loads of what weight a batch machine is to run."""

import math
from typing import NamedTuple

from django.utils.translation import ngettext

from planner.regional import format_number


def load_count(kg: float, limit: float) -> int:
    """Return the fewest loads that hold so many kg, which is at least one."""
    return max(1, math.ceil(min(kg / limit, 1e12) - 1e-9))  # Neither overflow nor rounding counts.


class Loading(NamedTuple):
    loads: int
    kg: float  # Of each load.

    @classmethod
    def of(cls, kg: float | None, limit: float | None) -> "Loading | None":
        """Share the kg among the fewest equal loads. None if either figure is unknown."""
        if not kg or not limit:
            return None
        loads = load_count(kg, limit)
        return cls(loads, kg / loads)

    def __str__(self) -> str:
        text = ngettext("%(count)s load of %(kg)s kg", "%(count)s loads of %(kg)s kg", self.loads)
        return text % {"count": self.loads, "kg": format_number(f"{round(self.kg, 2):.10g}")}
