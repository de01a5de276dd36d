"""Whether the planned times and the stated chances came true."""

from typing import Annotated, Self

from django.urls import path
from msgspec import Meta, Struct
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import ByCode, Code, StepNumber, Strict, validated
from planner.api.planning.plans import Hours
from planner.api.plant.serializers import ProductSerializer
from planner.hindsight import accuracy, calibration, scoring
from planner.models import Product, Role, SharedRoute


class StepAccuracy(Struct):
    """A step's reported hours against its planned ones.

    Hours are for the mean lot of the reports.
    """

    product: Annotated[str, Meta(description="For a shared route, one of its products.")]
    step: int
    name: str
    reports: int
    planned: Hours
    reported: float
    within_range: Annotated[float, Meta(description="The share of reports from low to high.")]
    suggested: Annotated[Hours | None, Meta(description="Null with too few reports, or no need.")]
    shared_route: str | None
    shade: Annotated[str | None, Meta(description="The shade or group, if it has its own times.")]

    @classmethod
    def of(cls, row: accuracy.StepAccuracy, product: str | None) -> Self:
        owner, step, shade = row.subject
        return cls(
            product=product or row.products[0].code,
            step=step.number,
            name=step.name,
            reports=row.reports,
            planned=Hours(*row.planned),
            reported=row.reported,
            within_range=row.within_range,
            suggested=Hours(*row.suggested) if row.suggested else None,
            shared_route=owner.code if isinstance(owner, SharedRoute) else None,
            shade=shade or None,
        )


class RepeatRate(Struct):
    """How many of the lots that went through a step were sent back to it."""

    product: str
    shared_route: str | None
    step: int
    name: str
    lots: int
    repeated: int
    planned_percent: float
    suggested_percent: Annotated[float | None, Meta(description="Null with few lots, or no need.")]

    @classmethod
    def of(cls, row: accuracy.RepeatRate, product: str | None) -> Self:
        owner, step, _shade = row.subject
        return cls(
            product=product or row.products[0].code,
            shared_route=owner.code if isinstance(owner, SharedRoute) else None,
            step=step.number,
            name=step.name,
            lots=row.lots,
            repeated=row.repeated,
            planned_percent=step.repeat_percent,
            suggested_percent=row.suggested,
        )


class Correlation(Struct):
    """How far steps that end on the same day run slow or fast together, from 0 to 1."""

    planned: float
    reports: int
    measured: Annotated[float | None, Meta(description="Null with too few reports.")]
    suggested: float | None

    @classmethod
    def of(cls, found: accuracy.Correlation) -> Self:
        return cls(*found, found.suggested)


class Accuracy(Struct):
    steps: list[StepAccuracy]
    repeats: list[RepeatRate]
    correlation: Correlation


class ChanceBand(Struct):
    """The orders whose stated chance of being late was from `low` up to `high`."""

    low: float
    high: float
    orders: int
    stated: float
    late: Annotated[float | None, Meta(description="The share that was; null with few orders.")]


class Score(Struct):
    """Finished orders against their forecasts. With too few orders the shares are null."""

    orders: int
    stated: Annotated[float | None, Meta(description="Their mean chance of being late.")]
    late: float | None
    p50_held: float | None
    p90_held: float | None
    bands: list[ChanceBand]


class AccuracyQuery(Strict):
    product = Code(required=False)


class RepeatSuggestionSerializer(Strict):
    product = ByCode(Product)
    step = StepNumber(source="step_number")


class SuggestionSerializer(RepeatSuggestionSerializer):
    shade = Code(required=False, help_text="For a shade or group that has its own times.")


class ReportedTimes(Endpoint):
    @operation(Role.VIEWER, {200: Accuracy}, query=AccuracyQuery)
    def get(self, request: Request) -> Response:
        """Compare reported hours, repeats and correlation with the planned ones."""
        wanted, found = self.query.get("product"), accuracy.review()

        def is_wanted(products: list[Product]) -> bool:
            return wanted in (None, *(product.code for product in products))

        steps = [StepAccuracy.of(row, wanted) for row in found.steps if is_wanted(row.products)]
        repeats = [RepeatRate.of(row, wanted) for row in found.repeats if is_wanted(row.products)]
        return Response(Accuracy(steps, repeats, Correlation.of(found.correlation)))


class AcceptSuggestion(Endpoint):
    @operation(Role.PLANNER, {200: ProductSerializer}, body=SuggestionSerializer)
    def post(self, request: Request) -> Response:
        """Make a step's suggested times its planned ones."""
        step = validated(SuggestionSerializer, self.body)
        calibration.accept(self.actor, **step)
        return Response(ProductSerializer(Product.objects.get(pk=step["product"].pk)).data)


class AcceptRepeats(Endpoint):
    @operation(Role.PLANNER, {200: ProductSerializer}, body=RepeatSuggestionSerializer)
    def post(self, request: Request) -> Response:
        """Make a step's suggested rate of repeats its planned one."""
        step = validated(RepeatSuggestionSerializer, self.body)
        calibration.accept_repeats(self.actor, **step)
        return Response(ProductSerializer(Product.objects.get(pk=step["product"].pk)).data)


class AcceptCorrelation(Endpoint):
    @operation(Role.PLANNER, {200: Correlation})
    def post(self, request: Request) -> Response:
        """Make the suggested correlation the plant's."""
        calibration.accept_correlation(self.actor)
        return Response(Correlation.of(accuracy.review().correlation))


class ForecastScore(Endpoint):
    @operation(Role.VIEWER, {200: Score})
    def get(self, request: Request) -> Response:
        """See how the chances and dates stated for finished orders came true."""
        score = scoring.score()
        return Response(Score(*score[:5], [ChanceBand(*band) for band in score.bands]))


urlpatterns = [
    path("accuracy/", ReportedTimes.as_view()),
    path("accuracy/accept/", AcceptSuggestion.as_view()),
    path("accuracy/accept-repeats/", AcceptRepeats.as_view()),
    path("accuracy/accept-correlation/", AcceptCorrelation.as_view()),
    path("accuracy/forecasts/", ForecastScore.as_view()),
]
