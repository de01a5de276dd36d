"""The routes and times that follow from the master data and from where the machines stand."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import msgspec

from planner.models import Machine, Order, Product
from planner.plans.history import Outage
from planner.plans.plan import load_count
from planner.plans.routes import NO_TIME, OwnStep, Route, StepSpec, Times, for_shade, with_own
from planner.plans.working_time import WorkingTime
from planner.plant.changeovers import NO_SHADE, Matrix, Shades
from planner.plant.cleaning import cleaning_of, soil_of_load
from planner.plant.machine_states import LastWork, last_work, read_outages
from planner.plant.records import MasterData, shared_master_data
from planner.plant.routes import Owner
from scheduling import Cleaning, Triangle


class MachineTimes(NamedTuple):
    """How long one machine takes over one step."""

    machine: Machine
    per_load: Triangle
    per_unit: Triangle

    @classmethod
    def of(cls, machine: Machine, times: Times, factor: float) -> "MachineTimes":
        return cls(
            machine,
            Triangle(*(hours * factor for hours in times.fixed)),
            Triangle(*(minutes * factor / 60 for minutes in times.rate)),
        )

    def hours(self, quantity: float, kg: float | None) -> Triangle | None:
        """Return the lot's hours, or None if the machine works in loads and its mass is unknown."""
        loads, limit = 1, self.machine.max_load_kg
        if limit is not None:
            if kg is None:
                return None
            loads = load_count(kg, limit)
        fixed, rate = self.per_load, self.per_unit
        return Triangle(
            loads * fixed[0] + quantity * rate[0],
            loads * fixed[1] + quantity * rate[1],
            loads * fixed[2] + quantity * rate[2],
        )


class Member(NamedTuple):
    """One lot's part in a load."""

    order: Order
    step: StepSpec
    quantity: float


def mass_of(product: Product, quantity: float) -> float | None:
    if product.unit == Product.Unit.KG:
        return quantity
    return quantity * product.kg_per_metre if product.kg_per_metre else None


def family_of(order: Order, step: StepSpec) -> str:
    return step.changeover_class or (order.shade.code if order.shade else NO_SHADE)


class PlantTimes:
    """Works out which machines can do a step of an order, and how long they take."""

    def __init__(self, master: MasterData | None = None) -> None:
        self.master = master or MasterData()
        self.plant = self.master.plant
        self._steps_by_shade: dict[tuple[StepSpec, str], StepSpec] = {}
        self._machine_times: dict[StepSpec, list[MachineTimes]] = {}

    @property
    def machines(self) -> dict[str, Machine]:
        return self.master.machines

    def route(self, product_id: int) -> Route:
        return self.master.routes.get(self.route_owner(product_id), ())

    def route_owner(self, product_id: int) -> Owner:
        own = Owner(product_id)
        shared = None if own in self.master.routes else self.master.shared_routes.get(product_id)
        return Owner(shared_route=shared) if shared else own

    def step_for(self, order: Order, step: StepSpec) -> StepSpec:
        """Return the step with the times and machines that hold for one order."""
        if step.shade_times and order.shade:
            key = step, order.shade.code
            if key not in self._steps_by_shade:
                self._steps_by_shade[key] = for_shade(step, self.shades.codes_for(key[1]))
            step = self._steps_by_shade[key]
        own = next((own for own in order.own_steps if own["step"] == step.number), None)
        return with_own(step, msgspec.convert(own, OwnStep)) if own and not step.added else step

    def machine_times(self, step: StepSpec) -> list[MachineTimes]:
        """Return the machines in service that may do the step."""
        if step not in self._machine_times:
            serving = self.master.serving.get(step.work_center, [])
            self._machine_times[step] = [
                times for m in serving if (times := self._times_on(step, m))
            ]
        return self._machine_times[step]

    def processing(
        self, product: Product, quantity: float, step: StepSpec, machine: str
    ) -> Triangle | None:
        """Return the step's hours on a machine, or None if that machine cannot do it."""
        for times in self.machine_times(step):
            if times.machine.code == machine:
                return times.hours(quantity, mass_of(product, quantity))
        return None

    def load_processing(self, members: Sequence[Member], machine: str) -> Triangle | None:
        """Return the hours of lots that run together: those of the order that takes longest."""
        quantities: defaultdict[tuple[Order, StepSpec], float] = defaultdict(float)
        for order, step, quantity in members:
            quantities[order, self.step_for(order, step)] += quantity
        hours = [
            self.processing(o.product, q, step, machine) for (o, step), q in quantities.items()
        ]
        known = [each for each in hours if each]
        return Triangle(*map(max, zip(*known, strict=True))) if len(known) == len(hours) else None

    def matrix(self, machine: Machine) -> Matrix | None:
        return self.master.matrices.get(machine.changeover_matrix_id)

    def changeover(self, machine: Machine, previous: str, following: str) -> Triangle:
        matrix = self.matrix(machine)
        return matrix.between(previous, following).hours if matrix and previous else NO_TIME

    def changeover_at(
        self, machine: Machine, previous: str, following: str, at: datetime
    ) -> Triangle:
        """Return the changeover for a load that starts `at` a moment, with any cleaning due."""
        hours = self.changeover(machine, previous, following)
        cleaning = cleaning_of(machine, self.shades, at)
        if cleaning and cleaning.is_due_before(soil_of_load(machine, self.shades.soil(following))):
            return Triangle(*map(max, hours, cleaning.time))
        return hours

    @property
    def shades(self) -> Shades:
        return self.master.shades

    @cached_property
    def last_work(self) -> dict[str, LastWork]:
        return last_work()

    @cached_property
    def last_families(self) -> dict[str, str]:
        return {code: work.family for code, work in self.last_work.items()}

    @cached_property
    def cleanings(self) -> dict[str, Cleaning | None]:
        return {code: cleaning_of(machine, self.shades) for code, machine in self.machines.items()}

    @cached_property
    def outages(self) -> defaultdict[str, list[Outage]]:
        return read_outages()

    def working_time(self, machine: Machine, since: datetime) -> WorkingTime:
        breakdowns = [outage[:2] for outage in self.outages[machine.code]]
        return self.master.calendars.working_time(machine, since, breakdowns)

    def _times_on(self, step: StepSpec, machine: Machine) -> MachineTimes | None:
        if machine.code in step.ruled_out:
            return None
        names = {machine.code, *self.master.work_centers_of[machine.code]}
        if step.only_on and names.isdisjoint(step.only_on):
            return None
        if own := dict(step.machine_times).get(machine.code):
            return MachineTimes.of(machine, own, 1.0)
        return MachineTimes.of(
            machine, step.times, 1.0 if step.same_on_all else machine.time_factor
        )


def shared_plant_times() -> PlantTimes:
    """Return times from the shared master data, for a caller that changes none of it."""
    return PlantTimes(shared_master_data())
