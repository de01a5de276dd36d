"""One change to many orders."""

from typing import Any

from django.urls import path
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import Code, Deadline, Number, Strict, Text, validated
from planner.api.limits import MAX_ITEMS
from planner.api.orders.orders import OrderSerializer
from planner.api.remarks import Remarks
from planner.models import Role
from planner.orders import many_orders
from planner.orders.many_orders import VALUE_OF, Edit, Kind


class OrderEditSerializer(Strict):
    orders = serializers.ListField(child=Code(), min_length=1, max_length=MAX_ITEMS)
    change = serializers.ChoiceField(Kind.values, source="kind")
    days = serializers.IntegerField(required=False, help_text="For `move_due`; may be negative.")
    due_until = Deadline(required=False, help_text="For `set_due`.")
    weight = Number(required=False, help_text="For `set_weight`.")
    hold_reason = Text(required=False, max_length=200, help_text="For `hold`.")
    finished_at = Deadline(required=False, help_text="For `close`. With none, it is unknown.")
    dry_run = serializers.BooleanField(default=False, help_text="Say what would happen instead.")
    fingerprint = serializers.CharField(
        required=False,
        help_text="From a dry run. If the outcome would now be another, the answer is 409.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if others := attrs.keys() & set(VALUE_OF.values()) - {VALUE_OF.get(attrs["kind"])}:
            message = _("This kind of change does not take this field.")
            raise serializers.ValidationError(dict.fromkeys(sorted(others), message))
        return attrs


class EditedOrdersSerializer(Strict):
    stored = serializers.BooleanField(help_text="False after a dry run.")
    fingerprint = serializers.CharField()
    changed = OrderSerializer(many=True, help_text="As they are, or would be, afterwards.")
    unchanged = serializers.ListField(child=Code(), help_text="So already, or no longer open.")
    remarks = Remarks()


class OrderEdit(Endpoint):
    @operation(Role.PLANNER, {200: EditedOrdersSerializer}, body=OrderEditSerializer)
    def post(self, request: Request) -> Response:
        """Make one change to many open orders, all or none."""
        values = validated(OrderEditSerializer, self.body)
        references, dry_run = values.pop("orders"), values.pop("dry_run")
        fingerprint = values.pop("fingerprint", None)
        if dry_run:
            result = many_orders.preview(self.actor, references, Edit(**values))
        else:
            result = many_orders.apply(self.actor, references, Edit(**values), fingerprint)
        answer = {
            "stored": not dry_run,
            "fingerprint": result.fingerprint,
            "changed": [effect.after for effect in result.changed],
            "unchanged": [order.reference for order in result.unchanged],
            "remarks": result.consequences.remarks,
        }
        return Response(EditedOrdersSerializer(answer).data)


urlpatterns = [path("order-changes/", OrderEdit.as_view())]
