"""A plan's load against open hours, by work center and day."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from operator import itemgetter
from typing import NamedTuple

from planner.plans.clock import Clock
from planner.plans.plan import Plan
from planner.plans.working_time import Interval, merge, overlap

DAYS_SHOWN = 28
FULL_SHARE = 0.9


class DayLoad(NamedTuple):
    """A work center's busy and open hours on a day, on likely times. Changeovers count as busy."""

    day: date
    busy_hours: float
    open_hours: float

    @property
    def share(self) -> float | None:
        """The busy part of the open hours. None on a day when every machine is closed."""
        return round(self.busy_hours / self.open_hours, 4) if self.open_hours else None

    @property
    def is_full(self) -> bool:
        return (self.share or 0.0) >= FULL_SHARE


def center_loads(plan: Plan) -> dict[str, list[DayLoad]]:
    """Return each work center's days until the plan ends. A machine counts in all its centers."""
    end = max([0.0, *(step.end.likely for step in plan.steps)])
    first, last = (plan.clock.moment(hours).date() for hours in (0.0, end))
    days = [first + timedelta(days=n) for n in range(min(DAYS_SHOWN, (last - first).days + 1))]
    hours = {day: hours_of_day(plan.clock, day) for day in days}
    by_center = defaultdict(list)
    for code, machine in plan.machines.items():
        loads = _machine_days(plan, code, hours)
        for center in machine.work_centers:
            by_center[center].append(loads)
    return {
        center: [_total(loads) for loads in zip(*machines, strict=True)]
        for center, machines in by_center.items()
    }


def hours_of_day(clock: Clock, day: date) -> Interval:
    """Return the part of a plant-local day that is still to come."""
    since, until = (clock.hours(datetime.combine(day, t, clock.zone)) for t in (time.min, time.max))
    return max(0.0, since), max(0.0, round(until, 6))


def _machine_days(plan: Plan, machine: str, days: Mapping[date, Interval]) -> list[DayLoad]:
    queue, downtime = plan.queue(machine), plan.machines[machine].downtime
    work = [(step.begins, step.end.likely) for step in queue]
    work += [step.changeover_ahead for step in queue if step.changeover_ahead]
    taken = merge([*work, *downtime])
    loads = []
    for day, (since, until) in days.items():
        closed = _hours_within(downtime, since, until)
        busy = _hours_within(taken, since, until) - closed
        loads.append(DayLoad(day, busy, until - since - closed))
    return loads


def _hours_within(merged: Sequence[Interval], since: float, until: float) -> float:
    first = bisect_right(merged, since, key=itemgetter(1))
    return overlap(merged[first : bisect_left(merged, until, key=itemgetter(0))], since, until)


def _total(loads: Sequence[DayLoad]) -> DayLoad:
    busy, available = sum(each.busy_hours for each in loads), sum(each.open_hours for each in loads)
    return DayLoad(loads[0].day, round(busy, 2), round(available, 2))
