"""The master data, read once in a fixed number of queries, and the times that follow from it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from planner.models import (
    Changeover,
    ChangeoverMatrix,
    Machine,
    Order,
    Plant,
    Product,
    RouteStep,
)
from planner.planning.calendars import Calendars
from planner.planning.machine_states import LastWork, last_work, read_outages
from planner.planning.routes import read_routes
from planner.plans.machine_history import Outage
from planner.plans.routes import NO_TIME, Route, StepSpec, Times
from planner.plans.working_time import WorkingTime
from scheduling import Triangle

# Orders with no shade form a family too, so that they never skip a changeover unnoticed.
NO_SHADE = "–"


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
            loads = max(1, math.ceil(min(kg / limit, 1e12) - 1e-9))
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


class Matrix(NamedTuple):
    code: str
    default: Triangle
    entries: dict[tuple[str, str], Triangle]

    def between(self, previous: str, following: str) -> Triangle:
        return self.entries.get((previous, following), self.default)


def mass_of(product: Product, quantity: float) -> float | None:
    if product.unit == Product.Unit.KG:
        return quantity
    return quantity * product.kg_per_metre if product.kg_per_metre else None


def family_of(order: Order, step: StepSpec) -> str:
    return step.changeover_class or (order.shade.code if order.shade else NO_SHADE)


class Catalog:
    def __init__(self) -> None:
        self.plant = Plant.load()
        self.calendars = Calendars(self.plant)
        self._machine_times: dict[StepSpec, list[MachineTimes]] = {}

    @cached_property
    def machines(self) -> dict[str, Machine]:
        """By code, in the order of their work centers. Retired ones are included."""

        def place(machine: Machine) -> tuple[float, str]:
            centers = [(center.position, center.code) for center in machine.work_centers.all()]
            return max(centers, default=(math.inf, ""))

        machines = Machine.objects.prefetch_related("work_centers")
        return {machine.code: machine for machine in sorted(machines, key=place)}

    def route(self, product_id: int) -> Route:
        return self._routes.get(product_id, ())

    def machine_times(self, step: StepSpec) -> list[MachineTimes]:
        """Return the machines in service that may do the step."""
        if step not in self._machine_times:
            serving = self._serving.get(step.work_center, [])
            self._machine_times[step] = [
                times for m in serving if (times := self._times_on(step, m))
            ]
        return self._machine_times[step]

    def processing(
        self, product: Product, quantity: float, step: StepSpec, machine: str
    ) -> Triangle | None:
        """Return the step's hours on a machine, or None if that machine cannot do it."""
        times = next(
            (times for times in self.machine_times(step) if times.machine.code == machine), None
        )
        return times.hours(quantity, mass_of(product, quantity)) if times else None

    def load_processing(self, members: Sequence[Member], machine: str) -> Triangle | None:
        """Return the hours of lots that run together: those of the order that takes longest."""
        quantities: defaultdict[tuple[Order, StepSpec], float] = defaultdict(float)
        for order, step, quantity in members:
            quantities[order, step] += quantity
        hours = [
            self.processing(o.product, q, step, machine) for (o, step), q in quantities.items()
        ]
        known = [each for each in hours if each]
        return Triangle(*map(max, zip(*known, strict=True))) if len(known) == len(hours) else None

    def matrix(self, machine: Machine) -> Matrix | None:
        return self._matrices.get(machine.changeover_matrix_id)

    def changeover(self, machine: Machine, previous: str, following: str) -> Triangle:
        matrix = self.matrix(machine)
        return matrix.between(previous, following) if matrix and previous else NO_TIME

    @cached_property
    def last_work(self) -> dict[str, LastWork]:
        return last_work()

    @cached_property
    def last_families(self) -> dict[str, str]:
        return {code: work.family for code, work in self.last_work.items()}

    @cached_property
    def outages(self) -> defaultdict[str, list[Outage]]:
        return read_outages()

    def working_time(self, machine: Machine, since: datetime) -> WorkingTime:
        breakdowns = [outage[:2] for outage in self.outages[machine.code]]
        return self.calendars.working_time(machine, since, breakdowns)

    def _times_on(self, step: StepSpec, machine: Machine) -> MachineTimes | None:
        if machine.code in step.ruled_out:
            return None
        if own := dict(step.machine_times).get(machine.code):
            return MachineTimes.of(machine, own, 1.0)
        return MachineTimes.of(machine, step.times, machine.time_factor)

    @cached_property
    def _routes(self) -> dict[int, Route]:
        return read_routes(RouteStep.objects.all())

    @cached_property
    def _serving(self) -> dict[str, list[Machine]]:
        serving = defaultdict(list)
        for machine in self.machines.values():
            for center in () if machine.retired else machine.work_centers.all():
                serving[center.code].append(machine)
        return serving

    @cached_property
    def _matrices(self) -> dict[int | None, Matrix]:
        matrices: dict[int | None, Matrix] = {
            row.pk: Matrix(
                row.code, Triangle(row.default_low, row.default_likely, row.default_high), {}
            )
            for row in ChangeoverMatrix.objects.all()
        }
        entries = Changeover.objects.filter(matrix__in=matrices).order_by()
        for matrix_id, previous, following, low, likely, high in entries.values_list(
            "matrix_id", "previous", "following", "low", "likely", "high"
        ):
            matrices[matrix_id].entries[previous, following] = Triangle(low, likely, high)
        return matrices
