"""Can we plan? When can we promise a new order? Are our times right?"""

from typing import Annotated, Self

from django.urls import path
from django.utils import timezone
from msgspec import Meta, Struct
from rest_framework.request import Request
from rest_framework.response import Response

from planner.actions import calibration
from planner.api.endpoint import Endpoint, operation
from planner.api.fields import ByCode, Code, Deadline, Moment, Number, StepNumber, Strict, validated
from planner.api.plans import Hours, Ready, Remark, Times
from planner.api.plant_serializers import ProductSerializer
from planner.api.results import MovedOrder
from planner.models import Product, Role, Shade
from planner.planning import accuracy, promising, readiness


class Readiness(Struct):
    """`ready` is true when nothing is blocking. Blocking items come first."""

    ready: bool
    items: list[Remark]


class Enquiry(Strict):
    product = ByCode(Product)
    quantity = Number()
    shade = ByCode(Shade, required=False)
    release_at = Moment(required=False, help_text="When it could start.")
    due_until = Deadline(required=False, help_text="The date asked for, if there is one.")


class Offer(Struct):
    completion: Times
    late_possibility: Annotated[float | None, Meta(description="Against `due_until`, if given.")]
    cost_to_others: Annotated[float, Meta(description="The rise in their penalty.")]
    delayed: list[MovedOrder]
    ready: Ready
    late_chance: Annotated[float | None, Meta(description="Against `due_until`, if given.")]

    @classmethod
    def of(cls, offer: promising.Offer) -> Self:
        return cls(
            Times(*map(timezone.localtime, (offer.low, offer.likely, offer.high))),
            offer.late_possibility,
            offer.cost_to_others,
            [MovedOrder.of(change) for change in offer.delayed],
            Ready(*map(timezone.localtime, (offer.p10, offer.p50, offer.p90))),
            offer.late_chance,
        )


class Promise(Struct):
    """`fitted_in` costs other orders least; `rushed` goes ahead of all that may still move."""

    fitted_in: Offer
    rushed: Offer


class StepAccuracy(Struct):
    """Hours are for the mean lot of the reports."""

    product: str
    step: int
    name: str
    reports: int
    planned: Hours
    reported: float
    within_range: Annotated[float, Meta(description="The share of reports from low to high.")]
    suggested: Annotated[Hours | None, Meta(description="Null with too few reports, or no need.")]

    @classmethod
    def of(cls, row: accuracy.StepAccuracy) -> Self:
        return cls(
            product=row.product.code,
            step=row.step.number,
            name=row.step.name,
            reports=row.reports,
            planned=Hours(*row.planned),
            reported=row.reported,
            within_range=row.within_range,
            suggested=Hours(*row.suggested) if row.suggested else None,
        )


class Accuracy(Struct):
    steps: list[StepAccuracy]


class AccuracyQuery(Strict):
    product = Code(required=False)


class SuggestionSerializer(Strict):
    product = ByCode(Product)
    step = StepNumber(source="step_number")


class ReadinessCheck(Endpoint):
    @operation(Role.VIEWER, {200: Readiness})
    def get(self, request: Request) -> Response:
        """See what stands between the plant and a schedule."""
        items = [Remark.of(notice) for notice in readiness.check()]
        return Response(Readiness(not any(item.blocking for item in items), items))


class PromiseDate(Endpoint):
    @operation(Role.VIEWER, {200: Promise}, query=Enquiry)
    def get(self, request: Request) -> Response:
        """Ask when a new order could be ready, and what it would cost other orders.

        Nothing is stored, and the question never waits for a run.
        """
        return Response(Promise(*map(Offer.of, promising.promise(self.actor, **self.query))))


class ReportedTimes(Endpoint):
    @operation(Role.VIEWER, {200: Accuracy}, query=AccuracyQuery)
    def get(self, request: Request) -> Response:
        """Compare each step's reported hours with the planned ones."""
        wanted = self.query.get("product")
        rows = [row for row in accuracy.step_accuracies() if wanted in (None, row.product.code)]
        return Response(Accuracy([StepAccuracy.of(row) for row in rows]))


class AcceptSuggestion(Endpoint):
    @operation(Role.PLANNER, {200: ProductSerializer}, body=SuggestionSerializer)
    def post(self, request: Request) -> Response:
        """Make a step's suggested times its planned ones."""
        step = validated(SuggestionSerializer, self.body)
        calibration.accept(self.actor, **step)
        return Response(ProductSerializer(Product.objects.get(pk=step["product"].pk)).data)


urlpatterns = [
    path("promise/", PromiseDate.as_view()),
    path("readiness/", ReadinessCheck.as_view()),
    path("accuracy/", ReportedTimes.as_view()),
    path("accuracy/accept/", AcceptSuggestion.as_view()),
]
