"""Orders. All that follows `orders/` is the reference, so no reference can clash with a route."""

from collections import Counter
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple, Self

from django.core.exceptions import ValidationError as InvalidValue
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, extend_schema_serializer
from msgspec import Struct
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from planner.access import locking
from planner.access.actors import Actor
from planner.access.change_log import STAMPS
from planner.api import records
from planner.api.endpoint import Endpoint, find, operation
from planner.api.errors import Fault, Refusal, faults_in, invalid
from planner.api.fields import ByCode, Code, Deadline, Moment, StrictModel, Text, validated
from planner.api.limits import MAX_ITEMS
from planner.api.orders.filters import narrowed
from planner.api.orders.own_steps import OwnSteps, merged_own_steps
from planner.api.paging import ChangedSinceQuery, page, page_of
from planner.api.remarks import EditRemark, Remarks, as_data
from planner.errors import Conflict
from planner.models import Order, Plant, Product, Role, Shade
from planner.models.search import pattern
from planner.orders import consequences, order_batches, orders
from planner.orders.consequences import Scope
from planner.orders.order_batches import SaveResult
from planner.orders.remarks import Remark

ORDERS = Order.objects.select_related("product", "shade")
EXAMPLE = {"product": "JERSEY", "quantity": 450, "due_until": "2027-03-31"}
SET_STATUS = {"open": orders.reopen, "cancelled": orders.cancel}


class OrderState(NamedTuple):
    """The fields of an order that actions of their own set, and that stay when left out."""

    status: str | None
    hold_reason: str | None
    finished_at: datetime | None

    @classmethod
    def taken_from(cls, values: dict[str, Any]) -> Self:
        return cls(*(values.pop(name, None) for name in cls._fields))

    def changes(self, order: Order) -> bool:
        asked = (self.status, order.status), (self.hold_reason, order.hold_reason)
        return any(value not in (None, stored) for value, stored in asked)

    def apply(self, actor: Actor, order: Order) -> bool:
        """Bring a stored order into this state, and return whether that changed it."""
        version, shown_hold = order.version, order.hold_reason
        if self.finished_at and (self.status, order.status) == (None, Order.Status.OPEN):
            raise InvalidValue({"finished_at": _("Send this with the status “done”.")})
        ends_done = (self.status or order.status) == Order.Status.DONE
        if ends_done and (self.status != order.status or self.finished_at):
            orders.close(actor, order, self.finished_at)
        elif self.status and self.status != order.status:
            SET_STATUS[self.status](actor, order)
        # A closed order shows no hold. An answer can be sent back with only its status changed.
        stays_open = self.status in (None, Order.Status.OPEN)
        if stays_open and self.hold_reason not in (None, shown_hold, order.hold_reason):
            if self.hold_reason:
                orders.hold(actor, order, self.hold_reason)
            else:
                orders.release(actor, order)
        return order.version != version


@extend_schema_serializer(examples=[OpenApiExample("The least", EXAMPLE, request_only=True)])
class OrderSerializer(StrictModel):
    reference = Code(required=False, help_text="Needed in a batch; otherwise the path has it.")
    product = ByCode(Product)
    shade = ByCode(
        Shade,
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="With none, the product's default shade.",
    )
    due_from = Moment(required=False, allow_null=True, help_text="With none, the plant's window.")
    due_until = Deadline(help_text="A bare date means 23:59 of that day.")
    own_steps = OwnSteps(required=False, help_text="Its own times and machines.")
    status = serializers.ChoiceField(Order.Status.values, required=False)
    hold_reason = Text(
        max_length=200,
        required=False,
        allow_blank=True,
        help_text="A reason holds the order, and a blank one releases it.",
    )
    finished_at = Deadline(
        required=False,
        allow_null=True,
        help_text="When a done order was finished. Null if nobody knows.",
    )
    remarks = Remarks()

    class Meta:
        model = Order
        fields = [
            *("reference", "product", "quantity", "shade", "customer", "weight", "release_at"),
            *("due_from", "due_until", "note", "own_steps", "status", "hold_reason"),
            *("finished_at", "created_at", *STAMPS, "remarks"),
        ]


class OrderUpdate(OrderSerializer):
    """What is sent for an order that exists, which may leave out any field."""

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for name in ("product", "quantity", "due_until"):
            fields[name].required = False
        return fields


class OrderQuery(ChangedSinceQuery):
    status = serializers.ChoiceField(Order.Status.values, required=False)
    product = Code(source="product__code", required=False)
    shade = Code(source="shade__code", required=False)
    customer = serializers.CharField(max_length=120, required=False)
    search = Code(source="reference__regex", required=False, help_text="Part of a reference.")
    due_after = Moment(source="due_until__gte", required=False)
    due_before = Deadline(source="due_until__lte", required=False)
    on_hold = serializers.BooleanField(required=False)
    short = serializers.BooleanField(required=False, help_text="Its lots hold less than it asks.")

    def validate_search(self, text: str) -> str:
        return pattern(text)


# The schema publishes this name, and generated clients rely on it.
class Outcome(StrEnum):
    CREATED = SaveResult.CREATED
    UPDATED = SaveResult.UPDATED
    UNCHANGED = SaveResult.UNCHANGED


class Saved(Struct):
    reference: str
    outcome: Outcome
    version: int


class BatchResult(Struct):
    """What a batch did to its orders.

    `results` are in the order of the request.
    """

    created: int
    updated: int
    unchanged: int
    results: list[Saved]
    remarks: list[EditRemark] = []


class OrderList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(OrderSerializer)}, query=OrderQuery)
    def get(self, request: Request) -> Response:
        """List orders."""
        return page(self, narrowed(ORDERS, self.query), OrderSerializer)

    @operation(Role.PLANNER, {200: BatchResult}, body=OrderSerializer(many=True))
    def post(self, request: Request) -> Response:
        """Create or update many orders as PUT does, all or none.

        Send a list of orders, each with its `reference`. A refusal names every bad item.
        """
        results, remarks = Batch(self.body).save(self.actor)
        count = Counter(saved.outcome for saved in results)
        counts = {str(outcome): count[outcome] for outcome in Outcome}
        return Response(BatchResult(**counts, results=results, remarks=as_data(remarks)))


class OrderDetail(Endpoint):
    @operation(Role.VIEWER, {200: OrderSerializer, 304: None}, parameters=records.ON_READ)
    def get(self, request: Request, reference: str) -> Response:
        """Read an order."""
        order = find(ORDERS, reference=reference)
        return records.answer_unless_known(request, OrderSerializer, order)

    @operation(
        Role.PLANNER,
        {200: OrderSerializer, 201: OrderSerializer},
        body=OrderSerializer,
        parameters=records.ON_WRITE,
    )
    def put(self, request: Request, reference: str) -> Response:
        """Create or update an order, or cancel, close or reopen it by its status.

        A field that is left out keeps its value, and an empty one is cleared. A due window of the
        plant's default length follows a new `due_until`, and a default shade a new `product`.
        """
        body = self.body
        with locking.exclusive():
            return self._save(reference, ORDERS.filter(reference=reference).first(), body)

    @operation(
        Role.PLANNER, {200: OrderSerializer}, body=OrderSerializer, parameters=records.ON_WRITE
    )
    def patch(self, request: Request, reference: str) -> Response:
        """Update an order as PUT does, but never create it."""
        body = self.body
        with locking.exclusive():
            return self._save(reference, find(ORDERS, reference=reference), body)

    @operation(Role.PLANNER, {200: OrderSerializer}, parameters=records.ON_WRITE)
    def delete(self, request: Request, reference: str) -> Response:
        """Cancel an order. It stays on record, and can be reopened."""
        with locking.exclusive():
            order = find(ORDERS, reference=reference)
            records.check_preconditions(request, order)
            with consequences.watched(Scope([reference])) as found:
                orders.cancel(self.actor, order)
        return records.answer(OrderSerializer, order, remarks=found.remarks)

    def _save(self, reference: str, stored: Order | None, body: Any) -> Response:
        records.check_preconditions(self.request, stored)
        serializer = OrderUpdate if stored else OrderSerializer
        values = validated(serializer, records.keyed(body, "reference", reference))
        state = OrderState.taken_from(values)
        order = _order_from(stored, values, Plant.load())
        with consequences.watched(Scope([reference])) as found:
            created = orders.save(self.actor, order) == SaveResult.CREATED
            state.apply(self.actor, order)
        saved = find(ORDERS, reference=reference)
        return records.answer(OrderSerializer, saved, created=created, remarks=found.remarks)


class Batch:
    """Many orders in one request. It goes on past a bad item, so that one answer names them all."""

    def __init__(self, items: Any) -> None:
        if not isinstance(items, list):
            raise ValidationError(_("Send a list of orders, or PUT one order at its own address."))
        if len(items) > MAX_ITEMS:
            message = _("Send at most %(most)d orders at once.") % {"most": MAX_ITEMS}
            raise Refusal(413, "too_large", message)
        self.items, self.plant = items, Plant.load()
        self.values: dict[int, dict[str, Any]] = {}
        self.orders: dict[int, Order] = {}
        self.states: dict[int, OrderState] = {}
        self.faults: list[Fault] = []
        self._read()

    def save(self, actor: Actor) -> tuple[list[Saved], list[Remark]]:
        actor.require(Role.PLANNER)
        with locking.exclusive():
            reviewed = self._review_sound_orders()
            with consequences.watched(self._scope(reviewed)) as found:
                order_batches.store(actor, list(reviewed.values()))
                saved = [self._settle(actor, place, item) for place, item in reviewed.items()]
                if self.faults:  # This takes back all that was stored.
                    raise invalid(sorted(self.faults, key=lambda fault: fault.item or 0))
        return saved, found.remarks

    def _scope(self, reviewed: dict[int, order_batches.Reviewed]) -> Scope:
        edited = consequences.of_orders((item.stored, item.order) for item in reviewed.values())
        restated = [
            item.order.reference
            for place, item in reviewed.items()
            if item.stored and self.states[place].changes(item.stored)
        ]
        return Scope(list(dict.fromkeys([*edited.orders, *restated])))

    def _read(self) -> None:
        named = [(self._reference(item) or "").strip() for item in self.items]
        known = order_batches.versions_of([name for name in named if name.isprintable()])
        for_new, for_known = (
            kind(context={"plant": self.plant}) for kind in (OrderSerializer, OrderUpdate)
        )
        for_new.fields["reference"].required = True
        for place, item in enumerate(self.items):
            try:
                reader = for_known if named[place] in known else for_new
                values = reader.run_validation(item)
            except ValidationError as error:
                self._blame(place, faults_in(error))
            else:
                self.states[place] = OrderState.taken_from(values)
                self.values[place] = values

    def _review_sound_orders(self) -> dict[int, order_batches.Reviewed]:
        places = list(self.values)
        stored = order_batches.find_all([values["reference"] for values in self.values.values()])
        for place, values in self.values.items():
            self.orders[place] = _order_from(stored.get(values["reference"]), values, self.plant)
        try:
            reviewed = order_batches.review(list(self.orders.values()), stored)
        except order_batches.BadOrders as bad:
            for position, error in bad.faults.items():
                self._blame(places[position], faults_in(error))
                del self.orders[places[position]]
            reviewed = order_batches.review(list(self.orders.values()), stored)
        return dict(zip(self.orders, reviewed, strict=True))

    def _settle(self, actor: Actor, place: int, item: order_batches.Reviewed) -> Saved:
        outcome = item.outcome
        try:
            if self.states[place].apply(actor, item.order) and item.stored:
                outcome = SaveResult.UPDATED
        except Conflict as conflict:
            self._blame(place, [Fault("status", str(conflict))])
        except InvalidValue as error:
            self._blame(place, faults_in(error))
        return Saved(item.order.reference, Outcome(outcome), item.order.version)

    def _blame(self, place: int, faults: list[Fault]) -> None:
        reference = self._reference(self.items[place])
        self.faults += [Fault(f.field, f.message, place, reference) for f in faults]

    @staticmethod
    def _reference(item: Any) -> str | None:
        named = item.get("reference") if isinstance(item, dict) else None
        return str(named) if isinstance(named, str | int) else None


def _order_from(stored: Order | None, values: dict[str, Any], plant: Plant) -> Order:
    if "own_steps" in values:
        values["own_steps"] = merged_own_steps(
            stored.own_steps if stored else [], values["own_steps"]
        )
    return orders.with_values(stored, values, plant)


urlpatterns = [
    path("orders/", OrderList.as_view()),
    path("orders/<path:reference>/", OrderDetail.as_view()),
]
