"""The master data as planning needs it, and the one copy of it that requests share."""

import math
from collections import defaultdict
from functools import cached_property, lru_cache
from typing import TypeVar
from uuid import UUID

from planner.models import Machine, Plant, Product, Revision, RouteStep, Shade, ShadeGroup
from planner.plans.routes import Route
from planner.plant.calendars import Calendars
from planner.plant.changeovers import Matrix, Shades, read_matrices
from planner.plant.routes import Owner, read_routes

T = TypeVar("T")


class MasterData:
    """The plant's records, each kind read when it is first asked for."""

    def __init__(self) -> None:
        self.plant = Plant.load()

    @cached_property
    def calendars(self) -> Calendars:
        return Calendars(self.plant)

    @cached_property
    def machines(self) -> dict[str, Machine]:
        """The machines by code, in the order of their work centers, retired ones included."""

        def place(machine: Machine) -> tuple[float, str]:
            centers = [(center.position, center.code) for center in machine.work_centers.all()]
            return max(centers, default=(math.inf, ""))

        machines = Machine.objects.prefetch_related("work_centers")
        return {machine.code: machine for machine in sorted(machines, key=place)}

    @cached_property
    def work_centers_of(self) -> dict[str, tuple[str, ...]]:
        """The codes of each machine's work centers, by its own code."""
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
        """The id of the shared route that each product follows, by the product's id."""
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


def shared_master_data() -> MasterData:
    """Return the master data of the present revision, read whole. Its records are only to read."""
    revision = Revision.load().master_data
    master = _read_whole(revision)
    # An edit that came during the reading may be in some parts and not in others.
    return master if Revision.load().master_data == revision else shared_master_data()


@lru_cache(maxsize=1)
def _read_whole(_revision: UUID) -> MasterData:
    return loaded(MasterData())


def loaded(lazy: T) -> T:
    """Read now all that an object would read when first asked, and return the object."""
    for name, part in vars(type(lazy)).items():
        if isinstance(part, cached_property):
            getattr(lazy, name)
    return lazy
