"""The master data as planning needs it: each part read when first asked for, and only once."""

import math
from collections import defaultdict
from datetime import date
from functools import cached_property, lru_cache

from django.utils import timezone

from planner.models import Machine, Plant, Product, RouteStep, Shade, ShadeGroup
from planner.planning.calendars import Calendars
from planner.planning.changeovers import Matrix, Shades, read_matrices
from planner.planning.routes import Owner, read_routes
from planner.plans.routes import Route


class MasterData:
    def __init__(self, version: str | None = None) -> None:
        """`version` is the revision that it is at least as new as, if known."""
        self.version = version
        self.plant = Plant.load()
        self.calendars = Calendars(self.plant)

    @cached_property
    def machines(self) -> dict[str, Machine]:
        """By code, in the order of their work centers. Retired ones are included."""

        def place(machine: Machine) -> tuple[float, str]:
            centers = [(center.position, center.code) for center in machine.work_centers.all()]
            return max(centers, default=(math.inf, ""))

        machines = Machine.objects.prefetch_related("work_centers")
        return {machine.code: machine for machine in sorted(machines, key=place)}

    @cached_property
    def work_centers_of(self) -> dict[str, tuple[str, ...]]:
        """Their codes, by the machine's."""
        return {
            code: tuple(center.code for center in machine.work_centers.all())
            for code, machine in self.machines.items()
        }

    @cached_property
    def serving(self) -> dict[str, list[Machine]]:
        """The machines in service, by the code of each work center."""
        serving = defaultdict(list)
        for code, machine in self.machines.items():
            for center in () if machine.retired else self.work_centers_of[code]:
                serving[center].append(machine)
        return dict(serving)

    @cached_property
    def shades(self) -> Shades:
        return Shades()

    @cached_property
    def matrices(self) -> dict[int | None, Matrix]:
        return read_matrices(self.shades)

    @cached_property
    def routes(self) -> dict[Owner, Route]:
        return read_routes(RouteStep.objects.all())

    @cached_property
    def shared_routes(self) -> dict[int, int | None]:
        """Their ids, by the id of each product that follows one."""
        return dict(Product.objects.exclude(shared_route=None).values_list("id", "shared_route"))

    @cached_property
    def products_by_id(self) -> dict[int, Product]:
        return Product.objects.in_bulk()

    @cached_property
    def shades_by_id(self) -> dict[int | None, Shade]:
        groups, shades = ShadeGroup.objects.in_bulk(), list(Shade.objects.order_by())
        for shade in shades:
            shade.group = groups.get(shade.group_id)
        return {shade.pk: shade for shade in shades}


def shared_master_data(version: str) -> MasterData:
    """Return what all requests share until the revision changes. Its records are only to read."""
    return _shared(version, timezone.now().date())


@lru_cache(maxsize=2)
def _shared(version: str, _today: date) -> MasterData:
    """New each day, so that what is remembered along with it does not pile up."""
    return MasterData(version)
