"""Products' routes, from their tables to plain values."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import QuerySet

from planner.models import RouteStep, StepMachine, StepTimes
from planner.plans.routes import Route, StepSpec, Times
from scheduling import Triangle


def read_routes(steps: QuerySet[RouteStep]) -> dict[int, Route]:
    """Return the routes that the steps make up, by product id."""
    exceptions = defaultdict(list)
    for row in StepMachine.objects.filter(step__in=steps).select_related("machine"):
        exceptions[row.step_id].append(row)
    routes = defaultdict(list)
    for step in steps.select_related("work_center"):
        routes[step.product_id].append(spec_of(step, exceptions[step.pk]))
    return {product: tuple(route) for product, route in routes.items()}


def spec_of(step: RouteStep, exceptions: Sequence[StepMachine] = ()) -> StepSpec:
    return StepSpec(
        number=step.number,
        name=step.label,
        work_center=step.work_center.code,
        times=_times(step),
        changeover_class=step.changeover_class,
        rest_hours=step.rest_hours,
        ruled_out=tuple(row.machine.code for row in exceptions if row.ruled_out),
        machine_times=tuple((row.machine.code, _times(row)) for row in exceptions if row.has_times),
    )


def _times(row: StepTimes) -> Times:
    return Times(
        Triangle(row.fixed_low, row.fixed_likely, row.fixed_high),
        Triangle(row.rate_low, row.rate_likely, row.rate_high),
    )
