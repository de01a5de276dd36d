"""The overtime that a work center could do on a day."""

from collections import defaultdict
from datetime import date

from planner.plans.clock import Clock
from planner.plans.scenario_changes import ExtraHours
from planner.plans.working_time import WEEK, Interval
from planner.plant.times import PlantTimes
from planner.scenarios.center_loads import DAYS_SHOWN, hours_of_day

OVERTIME_HOURS = 4


class Overtime:
    """The extra hours that machines could work, on the days that the heat map shows."""

    def __init__(self) -> None:
        plant_times, until = PlantTimes(), 24 * DAYS_SHOWN + WEEK
        self._clock = clock = Clock.starting_now(plant_times.plant.time_zone)
        self._time_off: defaultdict[str, dict[str, tuple[Interval, ...]]] = defaultdict(dict)
        for code, machine in plant_times.machines.items():
            working_time = plant_times.master.calendars.working_time(machine, clock.origin, ())
            for center in () if machine.retired else machine.work_centers.all():
                self._time_off[center.code][code] = working_time.time_off(clock, 0.0, until)

    def changes(self, work_center: str, day: date) -> list[ExtraHours]:
        """Return extra hours from the end of each machine's last shift of the day, if any."""
        since, until = hours_of_day(self._clock, day)
        machines = defaultdict(list)
        for code, time_off in self._time_off[work_center].items():
            if gaps := [gap for gap in time_off if since < gap[0] <= until]:
                closes, opens = gaps[-1]
                machines[closes, min(opens, closes + OVERTIME_HOURS)].append(code)
        return [
            ExtraHours(tuple(codes), self._clock.moment(start), self._clock.moment(end))
            for (start, end), codes in machines.items()
        ]
