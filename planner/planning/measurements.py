"""The floor's measured hours, each beside the planned hours that it tests."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from datetime import datetime
from functools import cache, cached_property
from typing import NamedTuple

import msgspec

from planner.models import Product, Report, SharedRoute
from planner.planning.recent_reports import Finish, RecentReports
from planner.plans.allowance import Evidence
from planner.plans.routes import OwnStep, StepSpec, for_shade, with_own
from planner.plant.times import PlantTimes, shared_plant_times
from scheduling import Triangle

LATEST_REPORTS = 60  # Of each step, so that a suggestion follows a process that drifts.


class Subject(NamedTuple):
    """What a report teaches about: a step of a route, or its times for one shade or group."""

    owner: Product | SharedRoute
    step: StepSpec
    shade: str = ""

    @property
    def place(self) -> tuple[str, int, str]:
        return self.owner.code, self.step.number, self.shade


class Measurement(NamedTuple):
    reported: float
    planned: Triangle
    at: datetime

    @property
    def ratio(self) -> float:
        return self.reported / self.planned.likely


class Routes:
    """Finds the step of today's routes that a report is about."""

    def __init__(self, plant_times: PlantTimes | None = None) -> None:
        self.plant_times = plant_times or shared_plant_times()
        self.products = Product.objects.select_related("shared_route").order_by("code").in_bulk()
        self.subject, self.for_shade = cache(self._subject), cache(self._for_shade)

    @cached_property
    def followers(self) -> dict[Product | SharedRoute, list[Product]]:
        followers = defaultdict(list)
        for product_id, product in self.products.items():
            followers[self._owner(product_id)].append(product)
        return followers

    def _subject(self, product_id: int, number: int | None, name: str) -> Subject | None:
        """Find the report's step by name first, as its lot may have had other numbers."""
        route = self.plant_times.route(product_id)
        named = [step for step in route if step.name == name]
        numbered = [step for step in named or route if step.number == number]
        step = next(iter(numbered or named), None)
        return Subject(self._owner(product_id), step) if step else None

    def _for_shade(self, subject: Subject, shade: str) -> tuple[Subject, StepSpec]:
        """Return whose times hold for a shade, and the step with those times."""
        own_times = dict(subject.step.shade_times)
        code = next((c for c in self.plant_times.shades.codes_for(shade) if c in own_times), "")
        return subject._replace(shade=code), for_shade(subject.step, [code])

    def _owner(self, product_id: int) -> Product | SharedRoute:
        product = self.products[product_id]
        is_shared = self.plant_times.route_owner(product_id).shared_route
        return product.shared_route if is_shared and product.shared_route else product


def read_evidence(
    plant_times: PlantTimes, products: Container[str]
) -> dict[str, dict[str, Evidence]]:
    """Return what reports say of the steps of some products, by code and the step's title."""
    routes = Routes(plant_times)
    ratios: defaultdict[tuple[Product | SharedRoute, str], list[float]] = defaultdict(list)
    measured = measurements(routes, RecentReports(Report.Kind.FINISH), own_hours=True)
    for subject, taken in measured.items():
        ratios[subject.owner, subject.step.title] += [each.ratio for each in taken]
    found: defaultdict[str, dict[str, Evidence]] = defaultdict(dict)
    for (owner, title), of_step in ratios.items():
        if codes := [each.code for each in routes.followers[owner] if each.code in products]:
            evidence = Evidence.of(of_step)
            for code in codes:
                found[code][title] = evidence
    return dict(found)


def measurements(
    routes: Routes, finishes: RecentReports, *, own_hours: bool = False
) -> dict[Subject, list[Measurement]]:
    """Return the latest measurements, oldest first. A load is measured once for all its lots.

    With `own_hours`, orders that bring their own are included, and set against those.
    """
    loads = defaultdict(list)
    for finish in finishes.latest_measured(LATEST_REPORTS):
        loads[finish.load or finish.id].append(finish)
    found = defaultdict(list)
    for load in loads.values():
        if not own_hours and any(map(_own_hours, load)):
            continue
        for subject, measurement in _measure(routes, load):
            found[subject].append(measurement)
    return {subject: each[-LATEST_REPORTS:] for subject, each in found.items()}


def _measure(routes: Routes, load: Sequence[Finish]) -> Iterator[tuple[Subject, Measurement]]:
    """Yield what a load's time says of the order in it that takes longest."""
    reported, at = load[0].measured_hours, load[0].at
    if not reported or not all(map(_teaches_times, load)):
        return
    orders = defaultdict(list)
    for finish in load:
        orders[finish.order_id, finish.step_number].append(finish)
    slowest: dict[Subject, Triangle] = {}
    longest = 0.0
    for lots in orders.values():
        if (planned := _planned(routes, lots)) is None:
            return
        subject, hours = planned
        if hours.likely > longest:
            longest, slowest = hours.likely, {subject: hours}
        elif hours.likely == longest > 0:
            slowest[subject] = hours
    for subject, hours in slowest.items():
        yield subject, Measurement(reported, hours, at)


def _teaches_times(finish: Finish) -> bool:
    """Say whether a finish was seen and measured. A lot that was split as it ran is not."""
    return bool(finish.measured_hours) and not finish.assumed


def _own_hours(finish: Finish) -> OwnStep | None:
    for own in finish.own_steps:
        if own["step"] == finish.step_number and own.get("hours"):
            return msgspec.convert(own, OwnStep)
    return None


def _planned(routes: Routes, lots: Sequence[Finish]) -> tuple[Subject, Triangle] | None:
    """Return the planned hours of one order's lots in a load, and whose times those are."""
    first = lots[0]
    subject = routes.subject(first.product_id, first.step_number, first.step_name)
    if subject is None:
        return None
    step = subject.step
    if step.shade_times and first.shade:
        subject, step = routes.for_shade(subject, first.shade)
    if own := _own_hours(first):
        step = with_own(step, own)
    quantity = sum([lot.quantity or 0 for lot in lots])
    product = routes.products[first.product_id]
    hours = routes.plant_times.processing(product, quantity, step, first.machine)
    return (subject, hours) if hours else None
