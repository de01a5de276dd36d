"""How many loads of what weight a batch machine is to run."""

import math
from typing import NamedTuple

from django.utils.translation import ngettext

from planner.regional import format_number


class Loading(NamedTuple):
    loads: int
    kg: float  # Of each load.

    @classmethod
    def of(cls, kg: float | None, limit: float | None) -> "Loading | None":
        """Share the kg among the fewest equal loads. None if either figure is unknown."""
        if not kg or not limit:
            return None
        loads = max(1, math.ceil(kg / limit - 1e-9))
        return cls(loads, kg / loads)

    def __str__(self) -> str:
        text = ngettext("%(count)s load of %(kg)s kg", "%(count)s loads of %(kg)s kg", self.loads)
        return text % {"count": self.loads, "kg": format_number(f"{round(self.kg, 2):.10g}")}
