"""The one cost by which a run chooses: the figure that its page will show."""

from dataclasses import dataclass
from typing import NamedTuple

from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from planner.runs.placed_loads import PlacedLoads
from planner.runs.request import PENALTY
from scheduling import Schedule

# However large in percent, a gain below the cost of being this late is trivial.
TRIVIAL_HOURS_LATE = 0.5


class Judged(NamedTuple):
    schedule: Schedule  # As it would be stored.
    cost: float  # Its plan's figure for the aim.
    breach: float  # The price of going against the planner's hand, which is no real cost.

    @property
    def total(self) -> float:
        return self.cost + self.breach


@dataclass(frozen=True)
class Judge:
    """Judges the schedules of one run, each by the whole plan that it would become."""

    snapshot: Snapshot
    aim: str
    placed: PlacedLoads | None = None

    def __call__(self, schedule: Schedule) -> Judged:
        breach = 0.0
        if self.placed:
            schedule, breach = self.placed.held(schedule), self.placed.breach(schedule)
        plan = self.snapshot.plan(schedule, simulated=self.aim != PENALTY)
        breach += self.snapshot.metadata.forbidden_cost * _parted_pins(plan)
        return Judged(schedule, plan.summary.cost(self.aim), breach)

    def total(self, schedule: Schedule) -> float:
        return self(schedule).total

    def is_worth_changing(self, before: Judged, after: Judged, least_percent: float) -> bool:
        """Whether the gain repays a reshuffle."""
        hour_late = self.snapshot.problem.weights.tardiness
        trivial = TRIVIAL_HOURS_LATE * hour_late if least_percent else 0.0
        return before.total - after.total > max(trivial, before.cost * least_percent / 100)


def _parted_pins(plan: Plan) -> int:
    """Count the further loads that lots which are pinned together take."""
    loads = {
        (step.pinned_load, step.machine, step.begins)
        for step in plan.steps
        if step.pinned_load and step.state == "planned"
    }
    return len(loads) - len({pin for pin, _machine, _begins in loads})
