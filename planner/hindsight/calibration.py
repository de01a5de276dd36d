"""Taking what the floor's reports suggest into routes and settings."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.hindsight.accuracy import review
from planner.models import Plant, Product, Role, SharedRoute, StepTimes
from planner.orders import lot_routes
from planner.orders.route_changes import lots_behind
from planner.planning.measurements import Subject
from planner.plant import master_data
from scheduling import Triangle


def accept(actor: Actor, product: Product, step_number: int, shade: str = "") -> None:
    """Make the suggestion the step's times, on every machine in proportion.

    With `shade`, it is the step's times for that shade or group that change.
    """
    actor.require(Role.PLANNER)
    with locking.after(review) as found:
        rows = (r for r in found.steps if product in r.products and r.subject.shade == shade)
        row = next((r for r in rows if r.subject.step.number == step_number), None)
        if row is None or row.suggested is None:
            raise Conflict(_("There is no suggestion for this step."))
        factors = [hours / row.planned.likely for hours in row.suggested]
        with _editing(actor, row.subject) as (step, exceptions, shade_times):
            for_shade = [times for times in shade_times if times.shade == shade]
            for times in for_shade if shade else (step, *exceptions):
                _rescale(times, factors)


def accept_repeats(actor: Actor, product: Product, step_number: int) -> None:
    """Make the suggested rate of repeats the step's own."""
    actor.require(Role.PLANNER)
    with locking.after(review) as found:
        rows = (row for row in found.repeats if product in row.products)
        row = next((r for r in rows if r.subject.step.number == step_number), None)
        if row is None or row.suggested is None:
            raise Conflict(_("There is no suggestion for this step."))
        with _editing(actor, row.subject) as edited:
            edited.step.repeat_percent = row.suggested


def accept_correlation(actor: Actor) -> None:
    """Make the suggested correlation the plant's."""
    actor.require(Role.PLANNER)
    with locking.after(review) as found:
        suggested = found.correlation.suggested
        if suggested is None:
            raise Conflict(_("The reports suggest no other correlation."))
        plant = Plant.load()
        plant.correlation = suggested
        master_data.save(actor, plant)


def route_owner(product: Product) -> Product | SharedRoute:
    """Return the record that accepting a suggestion for the product changes."""
    return product if product.steps.exists() else product.shared_route or product


@contextmanager
def _editing(actor: Actor, subject: Subject) -> Iterator[master_data.Step]:
    """Store the edited step, also for started lots, unless they were on another route already."""
    owner, route = subject.owner, master_data.route_of(subject.owner)
    product = owner if isinstance(owner, Product) else None
    behind = {change.lot.history.key for change in lots_behind(product)}
    yield next(row for row in route if row.step.number == subject.step.number)
    if isinstance(owner, Product):
        master_data.save_product(actor, owner, route)
    else:
        master_data.save_shared_route(actor, owner, route)
    if lots := {change.lot.history.key for change in lots_behind(product)} - behind:
        lot_routes.bring_along(actor, lots=lots)


def _rescale(times: StepTimes, factors: list[float]) -> None:
    for part in ("fixed", "rate"):
        likely = getattr(times, f"{part}_likely")
        for corner, factor in zip(Triangle._fields, factors, strict=True):
            setattr(times, f"{part}_{corner}", float(f"{likely * factor:.3g}"))
