"""One step of one order as an operation of the engine, or the reason why it cannot be one."""

import math
from collections.abc import Sequence

from planner.models import Machine, Order
from planner.planning.costs import Costs, load_terms
from planner.planning.due_windows import ClosingStep, Run
from planner.planning.setups import Families, entry_between, stand_in
from planner.plans.clock import Clock
from planner.plans.keys import Placement
from planner.plans.notices import Notice
from planner.plans.routes import StepSpec
from planner.plans.working_time import WorkingTime
from planner.plant.changeovers import Entry
from planner.plant.times import MachineTimes, Member, PlantTimes, family_of, mass_of
from scheduling import Operation, Triangle


class OpenHours:
    """The unbroken stretches in which a machine works, less the extra hours that are taken."""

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


YEAR = 366 * 24


class Unplannable(Exception):
    """An order cannot be planned, for the reason in `notice`."""

    def __init__(self, notice: Notice) -> None:
        super().__init__(notice.kind)
        self.notice = notice


class OperationBuilder:
    """Finds the machines and times for each step, and notes pins that no longer hold."""

    def __init__(
        self, plant_times: PlantTimes, clock: Clock, families: Families, costs: Costs
    ) -> None:
        self.plant_times, self.clock, self.families, self.costs = (
            plant_times,
            clock,
            families,
            costs,
        )
        self.notices: list[Notice] = []
        self._open_hours = {
            code: OpenHours(plant_times.working_time(machine, clock.origin), machine.may_pause)
            for code, machine in plant_times.machines.items()
        }
        self._worst_changeovers: dict[tuple[int | None, str], float] = {}

    def build(self, lot: Member, placement: Placement, tie: str | None = None) -> Operation:
        """Return the operation for a step that is as `PlantTimes.step_for` gives it."""
        order, step, _quantity = lot
        family = self.families.name(family_of(order, step))
        machine, hold_until, pinned, load = placement
        candidates = self.plant_times.machine_times(step)
        chosen = [times for times in candidates if times.machine.code == machine] if machine else []
        options = self._options(lot, chosen, family) or self._options(lot, candidates, family)
        if not options:
            raise Unplannable(self._obstacle(lot, family))
        if pinned and machine and machine not in options:
            self.notices.append(self._lost_pin(order, step, machine))
        self._reserve_extra_hours(order, options, family)
        hold = max(0.0, self.clock.hours(hold_until)) if hold_until else 0.0
        machines = [self.plant_times.machines[code] for code in options]
        return Operation(
            options,
            family,
            not_before=hold,
            wait_after=step.rest_hours,
            tie=tie,
            max_wait=step.max_wait_hours,
            repeat_chance=step.repeat_percent / 100,
            **load_terms(self.plant_times, self.costs, lot, machines, load),
        )

    def closing_steps(
        self, route: Sequence[Member], pins: Sequence[str | None]
    ) -> list[ClosingStep]:
        """Return those of a lot, on each machine that may do them unless they are pinned to one.

        So a forecast, which keeps each step on its machine, gets the same windows as a run.
        """
        choices = [
            [
                (machine, hours)
                for machine, hours in _hours(lot, self.plant_times.machine_times(lot.step))
                if hours and pin in (None, machine.code)
            ]
            for lot, pin in zip(route, pins, strict=True)
        ]
        likely = [min((hours.likely for _, hours in each), default=0.0) for each in choices]
        closing: list[ClosingStep] = []
        after = 0.0
        for index, (order, step, _quantity) in reversed(list(enumerate(route))):
            if closing:
                if step.max_wait_hours is None:
                    break
                after += step.rest_hours + likely[index + 1]
            family, before = self.families.name(family_of(order, step)), sum(likely[:index])
            runs = (self._run(*choice, family, before) for choice in choices[index])
            closing.append(ClosingStep(tuple(runs), after))
        return closing

    def _run(self, machine: Machine, hours: Triangle, family: str, before: float) -> Run:
        changeover = self._longest_changeover(machine, family) / 2  # A plan avoids the worst.
        stretch = self._open_hours[machine.code].in_any_week
        return Run.of(machine.code, hours, changeover, before, stretch)

    def can_do(self, lot: Member) -> bool:
        """Whether any machine's working hours have room for the step."""
        family = self.families.name(family_of(lot.order, lot.step))
        candidates = self.plant_times.machine_times(lot.step)
        return any(self._options(lot, [times], family) for times in candidates)

    def _options(
        self, lot: Member, candidates: list[MachineTimes], family: str
    ) -> dict[str, Triangle]:
        return {
            machine.code: hours
            for machine, hours in _hours(lot, candidates)
            if hours and self._fits(lot.order, machine, hours, family)
        }

    def _fits(self, order: Order, machine: Machine, hours: Triangle, family: str) -> bool:
        longest = self._longest_run(order, machine)
        if hours.high > YEAR:
            return False
        return longest == math.inf or self._hours_needed(machine, hours, family) <= longest + 1e-9

    def _hours_needed(self, machine: Machine, hours: Triangle, family: str) -> float:
        """Return the stretch that a step needs at worst, lest a slow day put it off for ever."""
        changeover = self._longest_changeover(machine, family)
        return max(hours.high, changeover) if machine.changeover_ahead else hours.high + changeover

    def _longest_changeover(self, machine: Machine, family: str) -> float:
        key = (machine.changeover_matrix_id, family)
        if key not in self._worst_changeovers:
            self._worst_changeovers[key] = self._worst_changeover(machine, family)
        cleaning = machine.cleaning_hours if machine.needs_cleaning else None
        return max(self._worst_changeovers[key], cleaning or 0.0)

    def _worst_changeover(self, machine: Machine, family: str) -> float:
        if (matrix := self.plant_times.matrix(machine)) is None:
            return 0.0
        names = self.families.names
        leaders = {family if name == family else stand_in(matrix, name) for name in names}
        entries = (entry_between(matrix, previous, family) for previous in leaders)
        return max((entry or Entry(matrix.default)).hours.high for entry in entries)

    def _longest_run(self, order: Order, machine: Machine) -> float:
        open_hours = self._open_hours[machine.code]
        if open_hours.in_any_week == math.inf:
            return math.inf
        return open_hours.longest_run(self._release(order))

    def _release(self, order: Order) -> float:
        return self.clock.hours(order.release_at) if order.release_at else 0.0

    def _reserve_extra_hours(self, order: Order, options: dict[str, Triangle], family: str) -> None:
        """Set extra hours aside for a step that fits nowhere else, as no two can share them."""
        needs = []
        for code, hours in options.items():
            open_hours = self._open_hours[code]
            if open_hours.in_any_week == math.inf:
                return
            needed = self._hours_needed(self.plant_times.machines[code], hours, family)
            if needed <= open_hours.in_any_week + 1e-9:
                return
            needs.append((open_hours, needed))
        open_hours, needed = needs[0]
        open_hours.reserve(needed, self._release(order))

    def _obstacle(self, lot: Member, family: str) -> Notice:
        order, step, _quantity = lot
        unfit = _hours(lot, self.plant_times.machine_times(step))
        facts = _facts(order, step) | {"product": order.product.code}
        if not unfit:
            return Notice("no_machine", facts, True, ("product", order.product.code))
        machine, hours = max(unfit, key=lambda pair: self._longest_run(order, pair[0]))
        if hours is None:
            return Notice("no_mass", facts, True, ("product", order.product.code))
        if hours.high > YEAR:
            return Notice("too_long", facts, True, ("order", order.reference))
        longest = self._longest_run(order, machine)
        needed = self._hours_needed(machine, hours, family)
        facts |= {"machine": machine.code, "longest": longest, "hours": needed}
        kind = "no_stretch" if longest else "no_shifts"
        working_time = self.plant_times.working_time(machine, self.clock.origin)
        if working_time.extra and (machine.may_pause or needed <= working_time.longest_stretch()):
            kind = "no_extra_hours"
        return Notice(kind, facts, True, ("machine", machine.code))

    def _lost_pin(self, order: Order, step: StepSpec, machine: str) -> Notice:
        retired = (
            machine in self.plant_times.machines and self.plant_times.machines[machine].retired
        )
        kind = "pin_retired" if retired else "pin_unfit"
        facts = _facts(order, step) | {"machine": machine}
        return Notice(kind, facts, fix=("order", order.reference))


def _hours(lot: Member, candidates: list[MachineTimes]) -> list[tuple[Machine, Triangle | None]]:
    kg = mass_of(lot.order.product, lot.quantity) if candidates else None
    return [(times.machine, times.hours(lot.quantity, kg)) for times in candidates]


def _facts(order: Order, step: StepSpec) -> dict[str, str | float]:
    return {"order": order.reference, "step": step.title}
