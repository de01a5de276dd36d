"""A plan as of now, while changes by hand are made to it. Nothing here is stored."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _

from planner.access.pins import FREE, stored_pins
from planner.drafts.rearranging import Load
from planner.errors import Conflict
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.carry_over import carry_over
from planner.plans.keys import Placement, Placements, StepKey
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from scheduling import InfeasibleSchedule, Schedule


class Drafting:
    """A plan under the published pins and its own.

    Between `begin` and `settle`, a change sets any of: pins; `turns`, the plan whose queues and
    loads are to be kept; and `requeue`, which has the last word on the schedule.
    """

    def __init__(self, plan: Plan, own_pins: Placements) -> None:
        self.published_pins, self.own_pins = stored_pins(), dict(own_pins)
        self.snapshot = self._read(plan, self.own_pins)
        self.schedule = carry_over(plan, self.snapshot)

    def begin(self, *, simulated: bool = False) -> None:
        """Time the plan, and forget any change that was not settled."""
        self.plan = self.turns = self.snapshot.plan(self.schedule, simulated=simulated)
        self.pins = dict(self.own_pins)
        self.requeue: Callable[[Snapshot, Schedule], Schedule] = lambda _, schedule: schedule

    def pin_of(self, step: StepKey) -> Placement:
        return self.pins.get(step, self.published_pins.get(step, FREE))

    def set_pins(self, load: Load, /, **fields: Any) -> None:
        self.pins |= {step.key: self.pin_of(step.key)._replace(**fields) for step in load}

    def settle(self) -> None:
        """Take the change in, or refuse it and stay as before."""
        published = self.published_pins
        pins = {step: pin for step, pin in self.pins.items() if pin != published.get(step, FREE)}
        snapshot = self.snapshot if pins == self.own_pins else self._read(self.turns, pins)
        schedule = self.requeue(snapshot, carry_over(self.turns, snapshot))
        try:
            snapshot, _timed = snapshot.evaluate(schedule)
        except InfeasibleSchedule as error:
            raise Conflict(
                _(
                    "There the step would wait for work that itself waits for this step, "
                    "so neither could start. Choose another place in the queue."
                )
            ) from error
        self.own_pins, self.snapshot, self.schedule = pins, snapshot, schedule

    def _read(self, plan: Plan, own_pins: Placements) -> Snapshot:
        return build_snapshot(placements={**self.published_pins, **own_pins}).only(plan.outcomes)
