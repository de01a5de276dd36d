"""How long a step may be on a machine. Shifts come back each week, but extra hours run out."""

import math

from planner.plans.working_time import WorkingTime


class OpenHours:
    def __init__(self, working_time: WorkingTime, may_pause: bool) -> None:
        weekly = working_time.weekly_stretch()
        self.in_any_week = math.inf if may_pause and weekly > 0 else weekly
        self.may_pause = may_pause
        self._extra = working_time.extra_stretches()

    def longest_run(self, earliest: float) -> float:
        """The most hours that one more step may take, if it cannot start before `earliest`."""
        lengths = [max(0.0, end - max(start, earliest)) for start, end in self._extra]
        return max([self.in_any_week, *([sum(lengths)] if self.may_pause else lengths)])

    def reserve(self, hours: float, earliest: float) -> None:
        """Set the first extra hours that will do aside for a step."""
        for index, (start, end) in enumerate(self._extra):
            begins = max(start, earliest)
            room = max(0.0, end - begins)
            if room and hours > 0 and (self.may_pause or hours <= room + 1e-9):
                self._extra[index] = (min(end, begins + hours), end)
                hours -= room
