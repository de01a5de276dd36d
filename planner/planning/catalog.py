"""The master data, read once in a fixed number of queries, and the times that follow from it."""

import math
from collections import defaultdict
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
    StepMachine,
    StepTimes,
)
from planner.planning import progress
from planner.planning.calendars import Calendars
from planner.planning.progress import Span
from planner.plans.working_time import WorkingTime
from scheduling import Triangle

NO_TIME = Triangle(0.0, 0.0, 0.0)
# Orders with no shade form a family too, so that they never skip a changeover unnoticed.
NO_SHADE = "–"


class MachineTimes(NamedTuple):
    """How long one machine takes over one step."""

    machine: Machine
    per_load: Triangle
    per_unit: Triangle

    @classmethod
    def of(cls, machine: Machine, times: StepTimes, factor: float) -> "MachineTimes":
        fixed = (times.fixed_low, times.fixed_likely, times.fixed_high)
        rate = (times.rate_low, times.rate_likely, times.rate_high)
        return cls(
            machine,
            Triangle(*(hours * factor for hours in fixed)),
            Triangle(*(minutes * factor / 60 for minutes in rate)),
        )

    def hours(self, quantity: float, kg: float | None) -> Triangle | None:
        """None if the machine works in loads and the lot's mass is unknown."""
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


def family_of(order: Order, step: RouteStep) -> str:
    return step.changeover_class or (order.shade.code if order.shade else NO_SHADE)


class Catalog:
    def __init__(self) -> None:
        self.plant = Plant.load()
        self.calendars = Calendars(self.plant)
        self._machine_times: dict[int, list[MachineTimes]] = {}

    @cached_property
    def machines(self) -> dict[str, Machine]:
        """By code, in the order of their work centers. Retired ones are included."""

        def place(machine: Machine) -> tuple[float, str]:
            centers = [(center.position, center.code) for center in machine.work_centers.all()]
            return max(centers, default=(math.inf, ""))

        machines = Machine.objects.prefetch_related("work_centers")
        return {machine.code: machine for machine in sorted(machines, key=place)}

    def route(self, product_id: int) -> list[RouteStep]:
        return self._routes.get(product_id, [])

    def machine_times(self, step: RouteStep) -> list[MachineTimes]:
        """The machines in service that may do the step."""
        if step.pk not in self._machine_times:
            serving = self._serving.get(step.work_center_id, [])
            self._machine_times[step.pk] = [
                times for m in serving if (times := self._times_on(step, m))
            ]
        return self._machine_times[step.pk]

    def processing(
        self, product: Product, quantity: float, step: RouteStep, machine: str
    ) -> Triangle | None:
        """None if that machine cannot do the step."""
        times = next(
            (times for times in self.machine_times(step) if times.machine.code == machine), None
        )
        return times.hours(quantity, mass_of(product, quantity)) if times else None

    def matrix(self, machine: Machine) -> Matrix | None:
        return self._matrices.get(machine.changeover_matrix_id)

    def changeover(self, machine: Machine, previous: str, following: str) -> Triangle:
        matrix = self.matrix(machine)
        return matrix.between(previous, following) if matrix and previous else NO_TIME

    @cached_property
    def last_families(self) -> dict[str, str]:
        return progress.last_families()

    @cached_property
    def breakdowns(self) -> dict[str, list[Span]]:
        return progress.breakdowns()

    def working_time(self, machine: Machine, since: datetime) -> WorkingTime:
        return self.calendars.working_time(machine, since, self.breakdowns.get(machine.code, []))

    def _times_on(self, step: RouteStep, machine: Machine) -> MachineTimes | None:
        exception = self._exceptions.get((step.pk, machine.pk))
        if exception and exception.ruled_out:
            return None
        if exception and exception.has_times:
            return MachineTimes.of(machine, exception, 1.0)
        return MachineTimes.of(machine, step, machine.time_factor)

    @cached_property
    def _routes(self) -> dict[int, list[RouteStep]]:
        routes = defaultdict(list)
        for step in RouteStep.objects.select_related("work_center"):
            routes[step.product_id].append(step)
        return routes

    @cached_property
    def _exceptions(self) -> dict[tuple[int, int], StepMachine]:
        return {(row.step_id, row.machine_id): row for row in StepMachine.objects.order_by()}

    @cached_property
    def _serving(self) -> dict[int, list[Machine]]:
        serving = defaultdict(list)
        for machine in self.machines.values():
            for center in () if machine.retired else machine.work_centers.all():
                serving[center.pk].append(machine)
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
