"""An order's lots. A lot is named by its order and its number there, as in reports."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Self

from django.urls import path
from django.utils import timezone
from msgspec import UNSET, Meta, Struct, UnsetType
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import (
    ByCode,
    ByReference,
    LotNumber,
    Number,
    StepNumber,
    Strict,
    StrictModel,
    validated,
)
from planner.api.remarks import EditRemark, as_data
from planner.models import Order, Role, RouteStep, WorkCenter
from planner.models.introspection import editable_fields
from planner.orders import consequences, lot_routes, lot_steps, lots
from planner.planning.progress import LotProgress, progress_of


class LotStep(Struct):
    """One step of a lot, and how far it is.

    `unreported` is a step that later reports show the lot to have passed.
    """

    step: int
    name: str
    state: lot_steps.State
    attempt: int
    added: Annotated[bool, Meta(description="For this lot alone.")]
    machine: str | None
    started_at: datetime | None
    finished_at: datetime | None
    assumed: bool
    scrap: float
    scrap_reason: str

    @classmethod
    def of(cls, step: lot_steps.LotStep) -> Self:
        values = step._asdict()
        for name in ("started_at", "finished_at"):
            values[name] = values[name] and timezone.localtime(values[name])
        values["machine"] = step.machine or None
        return cls(step=values.pop("number"), **values)


class Lot(Struct):
    lot: int
    quantity: Annotated[float, Meta(description="What is left after scrap and splits.")]
    scrap: float
    is_make_up: bool
    is_finished: bool
    steps: list[LotStep]

    @classmethod
    def of(cls, lot: LotProgress, steps: list[lot_steps.LotStep]) -> Self:
        return cls(
            lot=lot.lot.number,
            quantity=lot.history.quantity,
            scrap=lot.history.scrap,
            is_make_up=lot.lot.is_make_up,
            is_finished=lot.history.is_finished,
            steps=[LotStep.of(step) for step in steps],
        )


class OrderLots(Struct):
    order: str
    quantity: Annotated[float, Meta(description="What its lots hold.")]
    scrap: float
    shortfall: float
    lots: list[Lot]
    remarks: list[EditRemark] | UnsetType = UNSET  # Only a change has them.

    @classmethod
    def of(cls, order: Order) -> Self:
        progress = progress_of(order)
        listed = [Lot.of(*each) for each in lot_steps.steps_by_lot(progress)]
        return cls(order.reference, progress.quantity, progress.scrap, progress.shortfall, listed)


class LotQuery(Strict):
    order = ByReference()


class NamedLotSerializer(LotQuery):
    lot = LotNumber(default=1)


class NewLotSerializer(NamedLotSerializer):
    quantity = Number(help_text="Of the new lot.")


class MakeUpSerializer(LotQuery):
    quantity = Number(required=False, help_text="With none, the order's shortfall.")


class StepOfLotSerializer(NamedLotSerializer):
    step = StepNumber(source="step_number", help_text="Its number in the lot's route.")


class ExtraStepSerializer(StrictModel):
    """A step to add to one lot.

    It takes `fixed_` hours for each load, plus `rate_` minutes for each kg or metre.
    """

    order = ByReference()
    lot = LotNumber(default=1)
    after = StepNumber(required=False, help_text="A step ahead. With none, it comes next.")
    work_center = ByCode(WorkCenter)

    class Meta:
        model = RouteStep
        fields = ["order", "lot", "after", *editable_fields(model, without=["product", "number"])]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        place = {name: attrs.pop(name) for name in ("order", "lot", "after") if name in attrs}
        for part in ("fixed", "rate"):
            for corner in ("low", "high"):
                attrs.setdefault(f"{part}_{corner}", attrs.get(f"{part}_likely", 0.0))
        return place | {"step": RouteStep(**attrs)}


class LotList(Endpoint):
    @operation(Role.VIEWER, {200: OrderLots}, query=LotQuery)
    def get(self, request: Request) -> Response:
        """Read an order's lots, with their steps, scrap and shortfall."""
        return Response(OrderLots.of(self.query["order"]))


class LotChange(Endpoint):
    def change(self, action: Callable[..., object], body: type[Strict]) -> Response:
        values = validated(body, self.body)
        with consequences.watched(consequences.Scope([values["order"].reference])) as found:
            action(self.actor, **values)
        answer = OrderLots.of(values["order"])
        answer.remarks = as_data(found.remarks) or UNSET
        return Response(answer)


class Split(LotChange):
    @operation(Role.SUPERVISOR, {200: OrderLots}, body=NewLotSerializer)
    def post(self, request: Request) -> Response:
        """Make a new lot of part of one.

        From a running lot, it is the part that is through the step and goes on ahead.
        """
        return self.change(lots.split, NewLotSerializer)


class MakeUp(LotChange):
    @operation(Role.PLANNER, {200: OrderLots}, body=MakeUpSerializer)
    def post(self, request: Request) -> Response:
        """Add a lot that starts from the first step. An order that was done opens again."""
        return self.change(lots.make_up, MakeUpSerializer)


class Remove(LotChange):
    @operation(Role.PLANNER, {200: OrderLots}, body=NamedLotSerializer)
    def post(self, request: Request) -> Response:
        """Put a lot that has not begun back into an earlier one, or drop a make-up lot."""
        return self.change(lots.remove, NamedLotSerializer)


class AddStep(LotChange):
    @operation(Role.PLANNER, {200: OrderLots}, body=ExtraStepSerializer)
    def post(self, request: Request) -> Response:
        """Give one lot an extra step. A low or high time that is left out equals the likely one."""
        return self.change(lot_routes.add_step, ExtraStepSerializer)


class SkipStep(LotChange):
    @operation(Role.PLANNER, {200: OrderLots}, body=StepOfLotSerializer)
    def post(self, request: Request) -> Response:
        """Let one lot leave out a step that it has not begun."""
        return self.change(lot_routes.skip_step, StepOfLotSerializer)


class RestoreStep(LotChange):
    @operation(Role.PLANNER, {200: OrderLots}, body=StepOfLotSerializer)
    def post(self, request: Request) -> Response:
        """Take back the skipping of a step that the lot has not passed."""
        return self.change(lot_routes.restore_step, StepOfLotSerializer)


urlpatterns = [
    path("lots/", LotList.as_view()),
    path("lots/split/", Split.as_view()),
    path("lots/make-up/", MakeUp.as_view()),
    path("lots/remove/", Remove.as_view()),
    path("lots/add-step/", AddStep.as_view()),
    path("lots/skip-step/", SkipStep.as_view()),
    path("lots/restore-step/", RestoreStep.as_view()),
]
