"""Are our times right? Reported against planned hours, and the triangle that they suggest."""

from collections import defaultdict
from datetime import timedelta
from statistics import fmean, median, quantiles
from typing import NamedTuple

from django.db.models import F, Window
from django.db.models.functions import RowNumber
from django.utils import timezone

from planner.models import Product, Report
from planner.planning.catalog import Catalog
from planner.plans.routes import Route, StepSpec
from scheduling import Triangle

ENOUGH_REPORTS = 8
LATEST_REPORTS = 30  # Of each step, so that the suggestion follows a process that drifts.
LOOK_BACK = timedelta(days=120)
WORTH_CHANGING = 0.05


class Sample(NamedTuple):
    reported: float
    planned: Triangle


class StepAccuracy(NamedTuple):
    """Hours are for the mean lot of the reports."""

    product: Product
    step: StepSpec
    reports: int
    planned: Triangle
    reported: float
    within_range: float  # The share of reports between low and high.
    suggested: Triangle | None  # None with too few reports, or when the times are right.


def step_accuracies() -> list[StepAccuracy]:
    """Return every step with a measured report. Planned hours are by today's routes."""
    catalog, products = Catalog(), Product.objects.in_bulk()
    rows = [
        _accuracy(products[product_id], step, samples)
        for (product_id, step), samples in _samples(catalog, products).items()
    ]
    return sorted(rows, key=lambda row: (row.product.code, row.step.number))


def _samples(
    catalog: Catalog, products: dict[int, Product]
) -> dict[tuple[int, StepSpec], list[Sample]]:
    recency = Window(
        RowNumber(), partition_by=["order__product_id", "step_number"], order_by=F("at").desc()
    )
    reports = (
        Report.objects.in_force()
        .filter(
            kind=Report.Kind.FINISH,
            at__gte=timezone.now() - LOOK_BACK,
            measured_hours__gt=0,
            load=None,
        )
        .annotate(recency=recency)
        .filter(recency__lte=LATEST_REPORTS)
        .values_list(
            "order__product_id",
            "quantity",
            "step_number",
            "step_name",
            "machine__code",
            "measured_hours",
        )
    )
    samples = defaultdict(list)
    for product_id, quantity, number, name, machine, hours in reports:
        step = _step_today(catalog.route(product_id), number, name)
        planned = step and catalog.processing(
            products[product_id], quantity or 0, step, machine or ""
        )
        if step and hours and planned and planned.likely > 0:
            samples[product_id, step].append(Sample(hours, planned))
    return samples


def _step_today(route: Route, number: int | None, name: str) -> StepSpec | None:
    """The report's lot may have followed a route with other numbers."""
    named = [step for step in route if step.name == name]
    numbered = [step for step in named or route if step.number == number]
    return next(iter(numbered or named), None)


def _accuracy(product: Product, step: StepSpec, samples: list[Sample]) -> StepAccuracy:
    planned = Triangle(*map(fmean, zip(*(sample.planned for sample in samples), strict=True)))
    return StepAccuracy(
        product,
        step,
        reports=len(samples),
        planned=planned,
        reported=fmean(sample.reported for sample in samples),
        within_range=fmean(s.planned.low <= s.reported <= s.planned.high for s in samples),
        suggested=_suggestion(samples, planned) if len(samples) >= ENOUGH_REPORTS else None,
    )


def _suggestion(samples: list[Sample], planned: Triangle) -> Triangle | None:
    """The 10th, 50th and 90th percentiles, which one forgotten tap cannot stretch far."""
    ratios = [sample.reported / sample.planned.likely for sample in samples]
    deciles = quantiles(ratios, n=10, method="inclusive")
    factors = sorted((deciles[0], median(ratios), deciles[-1]))
    suggested = Triangle(*(planned.likely * factor for factor in factors))
    gap = max(abs(new - old) for new, old in zip(suggested, planned, strict=True))
    return suggested if gap > WORTH_CHANGING * planned.likely else None
