"""How the plant did in a period, from its done orders, reports and published starts."""

from planner.planning.look_back.period import Period
from planner.planning.look_back.summary import LookBack, PeriodFigures, ReasonTotal, look_back

__all__ = ["LookBack", "Period", "PeriodFigures", "ReasonTotal", "look_back"]
