"""Products' routes, from their tables to plain values."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from planner.models import RouteStep, StepMachine, StepShade, StepTimes
from planner.plans.routes import Route, StepSpec, Times
from scheduling import Triangle


class Owner(NamedTuple):
    """The id of a product with steps of its own, or else of a shared route."""

    product: int | None = None
    shared_route: int | None = None


def read_routes(steps: QuerySet[RouteStep]) -> dict[Owner, Route]:
    """Return the routes that the steps make up."""
    exceptions, shade_times = defaultdict(list), defaultdict(list)
    for row in StepMachine.objects.filter(step__in=steps).select_related("machine"):
        exceptions[row.step_id].append(row)
    for times in StepShade.objects.filter(step__in=steps):
        shade_times[times.step_id].append(times)
    routes = defaultdict(list)
    for step in steps.select_related("work_center"):
        owner = Owner(step.product_id, step.shared_route_id)
        routes[owner].append(spec_of(step, exceptions[step.pk], shade_times[step.pk]))
    return {owner: tuple(route) for owner, route in routes.items()}


def spec_of(
    step: RouteStep, exceptions: Sequence[StepMachine] = (), shade_times: Sequence[StepShade] = ()
) -> StepSpec:
    return StepSpec(
        number=step.number,
        name=step.label,
        work_center=step.work_center.code,
        times=_times(step),
        changeover_class=step.changeover_class,
        rest_hours=step.rest_hours,
        ruled_out=tuple(row.machine.code for row in exceptions if row.ruled_out),
        machine_times=tuple((row.machine.code, _times(row)) for row in exceptions if row.has_times),
        shade_times=tuple((row.shade, _times(row)) for row in shade_times),
        max_wait_hours=step.max_wait_hours,
        repeat_percent=step.repeat_percent,
    )


def _times(row: StepTimes) -> Times:
    return Times(
        Triangle(row.fixed_low, row.fixed_likely, row.fixed_high),
        Triangle(row.rate_low, row.rate_likely, row.rate_high),
    )
