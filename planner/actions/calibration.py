"""Taking the times that the floor's reports suggest into a route."""

from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import locking, master_data
from planner.errors import Conflict
from planner.models import Product, Role, StepTimes
from planner.planning.accuracy import step_accuracies
from scheduling import Triangle


def accept(actor: Actor, product: Product, step_number: int) -> None:
    """Make the suggestion the step's times, on every machine in proportion."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        wanted = (product.pk, step_number)
        row = next((r for r in step_accuracies() if (r.product.pk, r.step.number) == wanted), None)
        if row is None or row.suggested is None:
            raise Conflict(_("There is no suggestion for this step."))
        factors = [hours / row.planned.likely for hours in row.suggested]
        owner = product if product.steps.exists() else product.shared_route or product
        route = master_data.route_of(owner)
        for step, exceptions, shade_times in route:
            for times in (step, *exceptions, *shade_times) if step.number == step_number else ():
                _rescale(times, factors)
        if isinstance(owner, Product):
            master_data.save_product(actor, row.product, route)
        else:
            master_data.save_shared_route(actor, owner, route)


def _rescale(times: StepTimes, factors: list[float]) -> None:
    for part in ("fixed", "rate"):
        likely = getattr(times, f"{part}_likely")
        for corner, factor in zip(Triangle._fields, factors, strict=True):
            setattr(times, f"{part}_{corner}", float(f"{likely * factor:.3g}"))
