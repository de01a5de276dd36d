"""The floor's measured hours, each beside the planned hours that it tests."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache, cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import F, QuerySet, Window
from django.db.models.functions import RowNumber
from django.utils import timezone

from planner.models import Product, Report, SharedRoute
from planner.planning.catalog import shared_catalog
from planner.plans.routes import StepSpec, for_shade
from scheduling import Triangle

LATEST_REPORTS = 60  # Of each step, so that a suggestion follows a process that drifts.
LOOK_BACK = timedelta(days=120)
IDS_A_QUERY = 2000
FINISH_COLUMNS = (
    *("id", "load", "at", "assumed", "measured_hours", "quantity", "machine__code"),
    *("step_number", "step_name", "order_id", "order__product_id"),
    *("order__shade__code", "order__own_steps"),
)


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

    def __init__(self) -> None:
        self.catalog = shared_catalog()
        self.products = Product.objects.select_related("shared_route").order_by("code").in_bulk()
        self.subject = cache(self._subject)

    @cached_property
    def followers(self) -> dict[Product | SharedRoute, list[Product]]:
        followers = defaultdict(list)
        for product_id, product in self.products.items():
            followers[self._owner(product_id)].append(product)
        return followers

    def _subject(self, product_id: int, number: int | None, name: str) -> Subject | None:
        """The report's lot may have followed a route with other numbers."""
        route = self.catalog.route(product_id)
        named = [step for step in route if step.name == name]
        numbered = [step for step in named or route if step.number == number]
        step = next(iter(numbered or named), None)
        return Subject(self._owner(product_id), step) if step else None

    def _owner(self, product_id: int) -> Product | SharedRoute:
        product = self.products[product_id]
        is_shared = self.catalog.route_owner(product_id).shared_route
        return product.shared_route if is_shared and product.shared_route else product


def recent_reports() -> QuerySet[Report]:
    return Report.objects.in_force().filter(at__gte=timezone.now() - LOOK_BACK)


def measurements(routes: Routes) -> dict[Subject, list[Measurement]]:
    """Return the latest measurements, oldest first. A load is measured once for all its lots."""
    loads = defaultdict(list)
    for finish in _latest_finishes():
        loads[finish.load or finish.id].append(finish)
    found = defaultdict(list)
    for load in loads.values():
        for subject, measurement in _measure(routes, load):
            found[subject].append(measurement)
    return {subject: each[-LATEST_REPORTS:] for subject, each in found.items()}


def _latest_finishes() -> list[Any]:
    """Return each step's latest, with those of the lots that shared their loads, by time."""
    finishes = recent_reports().filter(kind=Report.Kind.FINISH).order_by()
    recency = Window(
        RowNumber(), partition_by=["order__product_id", "step_number"], order_by=F("at").desc()
    )
    measured = finishes.filter(measured_hours__gt=0).annotate(recency=recency)
    latest = dict(measured.filter(recency__lte=LATEST_REPORTS).values_list("id", "load"))
    if loads := set(latest.values()) - {None}:
        shared = finishes.exclude(load=None).values_list("id", "load")
        latest |= {pk: load for pk, load in shared if load in loads}
    rows = Report.objects.order_by().values_list(*FINISH_COLUMNS, named=True)
    ids = list(latest)
    batches = (ids[first : first + IDS_A_QUERY] for first in range(0, len(ids), IDS_A_QUERY))
    found = (row for batch in batches for row in rows.filter(id__in=batch))
    return sorted(found, key=attrgetter("at", "id"))


def _measure(routes: Routes, load: Sequence[Any]) -> Iterator[tuple[Subject, Measurement]]:
    """A load lasts as long as its slowest order needs, so it says nothing of the others."""
    if not all(map(_teaches_times, load)):
        return
    orders = defaultdict(list)
    for finish in load:
        orders[finish.order_id, finish.step_number].append(finish)
    planned = [_planned(routes, lots) for lots in orders.values()]
    known = [each for each in planned if each]
    longest = max((hours.likely for _subject, hours in known), default=0.0)
    if len(known) == len(planned) and longest > 0:
        slowest = {subject: hours for subject, hours in known if hours.likely == longest}
        for subject, hours in slowest.items():
            yield subject, Measurement(load[0].measured_hours, hours, load[0].at)


def _teaches_times(finish: Any) -> bool:
    """A lot that was split while it ran has no measured hours."""
    own = (own.get("hours") for own in finish.order__own_steps if own["step"] == finish.step_number)
    return bool(finish.measured_hours) and not finish.assumed and not any(own)


def _planned(routes: Routes, lots: Sequence[Any]) -> tuple[Subject, Triangle] | None:
    """Return the planned hours of one order's lots in a load, and whose times those are."""
    first, catalog = lots[0], routes.catalog
    subject = routes.subject(first.order__product_id, first.step_number, first.step_name)
    if subject is None:
        return None
    step = subject.step
    if step.shade_times and first.order__shade__code:
        codes = catalog.shades.codes_for(first.order__shade__code)
        shade = next((code for code in codes if code in dict(step.shade_times)), "")
        subject, step = subject._replace(shade=shade), for_shade(step, [shade])
    hours = catalog.processing(
        routes.products[first.order__product_id],
        sum(lot.quantity or 0 for lot in lots),
        step,
        first.machine__code or "",
    )
    return (subject, hours) if hours else None
