"""Whether the plant can be planned, and which date a new order can be promised for."""

from typing import Annotated, Self

from django.urls import path
from django.utils import timezone
from msgspec import Meta, Struct
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import ByCode, Deadline, Moment, Number, Strict
from planner.api.planning.plans import MovedOrder, Ready, Remark, Times
from planner.models import Product, Role, Shade
from planner.planning import promising, readiness


class Readiness(Struct):
    """What stands between the plant and a schedule.

    `ready` is true when nothing is blocking. Blocking items come first.
    """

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
    """Two offers for a new order.

    `fitted_in` costs other orders least; `rushed` goes ahead of all that may still move.
    """

    fitted_in: Offer
    rushed: Offer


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


urlpatterns = [
    path("promise/", PromiseDate.as_view()),
    path("readiness/", ReadinessCheck.as_view()),
]
