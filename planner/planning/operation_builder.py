"""One step of one order as an operation of the engine, or the reason why it cannot be one."""

import math
from collections.abc import Collection

from planner.models import Machine, Order, RouteStep
from planner.planning.catalog import Catalog, MachineTimes, family_of, mass_of
from planner.plans.clock import Clock
from planner.plans.notices import Notice
from planner.plans.placements import Placement
from scheduling import Operation, Triangle

YEAR = 366 * 24


class Unplannable(Exception):
    def __init__(self, notice: Notice) -> None:
        super().__init__(notice.kind)
        self.notice = notice


def step_title(number: int, name: str) -> str:
    return f"{number} {name}"


class OperationBuilder:
    """`families` are all that a machine may have to change over from."""

    def __init__(self, catalog: Catalog, clock: Clock, families: Collection[str]) -> None:
        self.catalog, self.clock, self.families = catalog, clock, families
        self.notices: list[Notice] = []
        self._longest_runs = {
            code: self._longest_run(machine) for code, machine in catalog.machines.items()
        }
        self._worst_changeovers: dict[tuple[int | None, str], float] = {}

    def build(self, order: Order, step: RouteStep, placement: Placement) -> Operation:
        family = family_of(order, step)
        machine, hold_until, pinned = placement
        candidates = self.catalog.machine_times(step)
        chosen = [times for times in candidates if times.machine.code == machine] if machine else []
        options = self._options(order, chosen, family) or self._options(order, candidates, family)
        if not options:
            raise Unplannable(self._obstacle(order, step, family))
        if pinned and machine and machine not in options:
            self.notices.append(self._lost_pin(order, step, machine))
        hold = max(0.0, self.clock.hours(hold_until)) if hold_until else 0.0
        return Operation(options, family, not_before=hold, wait_after=step.rest_hours)

    def _options(
        self, order: Order, candidates: list[MachineTimes], family: str
    ) -> dict[str, Triangle]:
        return {
            machine.code: hours
            for machine, hours in _hours(order, candidates)
            if hours and self._fits(machine, hours, family)
        }

    def _fits(self, machine: Machine, hours: Triangle, family: str) -> bool:
        longest = self._longest_runs[machine.code]
        if hours.high > YEAR:
            return False
        return longest == math.inf or self._hours_needed(machine, hours, family) <= longest + 1e-9

    def _hours_needed(self, machine: Machine, hours: Triangle, family: str) -> float:
        """At worst. A step that fits only on a good day is put off for ever on a bad one."""
        key = (machine.changeover_matrix_id, family)
        if key not in self._worst_changeovers:
            self._worst_changeovers[key] = max(
                self.catalog.changeover(machine, previous, family).high
                for previous in self.families
            )
        return hours.high + self._worst_changeovers[key]

    def _longest_run(self, machine: Machine) -> float:
        stretch = self.catalog.working_time(machine, self.clock.origin).longest_stretch()
        return math.inf if machine.may_pause and stretch > 0 else stretch

    def _obstacle(self, order: Order, step: RouteStep, family: str) -> Notice:
        unfit = _hours(order, self.catalog.machine_times(step))
        facts = _facts(order, step) | {"product": order.product.code}
        if not unfit:
            return Notice("no_machine", facts, True, ("product", order.product.code))
        machine, hours = max(unfit, key=lambda pair: self._longest_runs[pair[0].code])
        if hours is None:
            return Notice("no_mass", facts, True, ("product", order.product.code))
        if hours.high > YEAR:
            return Notice("too_long", facts, True, ("order", order.reference))
        longest = self._longest_runs[machine.code]
        needed = self._hours_needed(machine, hours, family)
        facts |= {"machine": machine.code, "longest": longest, "hours": needed}
        kind = "no_stretch" if longest else "no_shifts"
        return Notice(kind, facts, True, ("machine", machine.code))

    def _lost_pin(self, order: Order, step: RouteStep, machine: str) -> Notice:
        retired = machine in self.catalog.machines and self.catalog.machines[machine].retired
        kind = "pin_retired" if retired else "pin_unfit"
        facts = _facts(order, step) | {"machine": machine}
        return Notice(kind, facts, fix=("order", order.reference))


def _hours(order: Order, candidates: list[MachineTimes]) -> list[tuple[Machine, Triangle | None]]:
    kg = mass_of(order.product, order.quantity) if candidates else None
    return [(times.machine, times.hours(order.quantity, kg)) for times in candidates]


def _facts(order: Order, step: RouteStep) -> dict[str, str | float]:
    return {"order": order.reference, "step": step_title(step.number, step.label)}
