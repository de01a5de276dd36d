"""Started lots that keep an older route than their product's, and bringing them along."""

from functools import cached_property
from typing import Annotated, Self

from django.urls import path
from drf_spectacular.utils import extend_schema_field
from msgspec import Meta, Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import ByCode, Strict, validated
from planner.api.limits import MAX_PAGE_SIZE
from planner.api.openapi import struct_field
from planner.api.orders.lots import NamedLotSerializer
from planner.models import Product, Role
from planner.orders import lot_routes
from planner.orders.route_changes import RouteChange, lots_behind
from planner.plans.keys import LotKey


class StepAhead(Struct):
    step: int
    name: str


class LotBehind(Struct):
    """A started lot that keeps an older route than its product's.

    If both lists are alike, the steps differ in their times, machines or settings.
    """

    order: str
    lot: int
    product: str
    steps_now: list[StepAhead]
    steps_then: Annotated[list[StepAhead], Meta(description="If it is brought along.")]

    @classmethod
    def of(cls, change: RouteChange) -> Self:
        now, then = (
            [StepAhead(step.number, step.name) for step in steps]
            for steps in (change.steps_now, change.steps_then)
        )
        return cls(*change.lot.history.key, change.lot.order.product.code, now, then)


class LotsBehind(Struct):
    lots: list[LotBehind]


class BroughtAlong(Struct):
    brought_along: int


@extend_schema_field(serializers.ListField(child=struct_field(LotBehind)))
class LotsBehindField(serializers.ReadOnlyField):
    """A product's started lots that keep an older route. A list of products reads them once."""

    def __init__(self) -> None:
        super().__init__(source="*", help_text="Started lots that keep an older route.")

    def to_representation(self, value: Product) -> list[LotBehind]:
        in_list = isinstance(self.root, serializers.ListSerializer)
        changes = self._of_all_products if in_list else lots_behind(value)
        return [LotBehind.of(c) for c in changes if c.lot.order.product_id == value.pk]

    @cached_property
    def _of_all_products(self) -> list[RouteChange]:
        return lots_behind()


class RouteChangeQuery(Strict):
    product = ByCode(Product, required=False, help_text="With none, every product.")


class BringAlongSerializer(RouteChangeQuery):
    lots = serializers.ListField(
        child=NamedLotSerializer(),
        max_length=MAX_PAGE_SIZE,
        required=False,
        help_text="Only these. One that is not behind is passed over.",
    )


class RouteChanges(Endpoint):
    @operation(Role.VIEWER, {200: LotsBehind}, query=RouteChangeQuery)
    def get(self, request: Request) -> Response:
        """List the started lots whose steps ahead differ from their product's."""
        return Response(LotsBehind([LotBehind.of(c) for c in lots_behind(**self.query)]))

    @operation(Role.PLANNER, {200: BroughtAlong}, body=BringAlongSerializer)
    def post(self, request: Request) -> Response:
        """Put started lots on their product's route as it is now."""
        values = validated(BringAlongSerializer, self.body)
        if "lots" in values:
            values["lots"] = {LotKey(lot["order"].reference, lot["lot"]) for lot in values["lots"]}
        return Response(BroughtAlong(lot_routes.bring_along(self.actor, **values)))


urlpatterns = [path("route-changes/", RouteChanges.as_view())]
