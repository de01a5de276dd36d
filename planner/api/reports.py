"""Progress from the floor."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.actions import breakdowns, reporting, undoing
from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import (
    ByCode,
    ByReference,
    Code,
    Deadline,
    Moment,
    StepNumber,
    StrictModel,
    validated,
)
from planner.api.paging import ChangedSinceQuery, page, page_of
from planner.models import Machine, Report, Role

REPORTS = Report.objects.select_related("order", "machine")
EXAMPLE = {"kind": "start", "order": "WH/MO/00042", "step": 10, "machine": "JET-1"}


class Event(NamedTuple):
    action: Callable[..., Report]
    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()


EVENTS = {
    "start": Event(reporting.start, ("order", "step", "machine")),
    "finish": Event(reporting.finish, ("order", "step"), ("machine",)),
    "redo": Event(reporting.redo, ("order", "step")),
    "breakdown": Event(breakdowns.breakdown, ("machine", "until")),
    "repair": Event(breakdowns.repair, ("machine",)),
}


@extend_schema_serializer(examples=[OpenApiExample("A start", EXAMPLE, request_only=True)])
class ReportSerializer(StrictModel):
    order = ByReference(required=False, allow_null=True, help_text="For start, finish and redo.")
    step = StepNumber(source="step_number", required=False, allow_null=True)
    machine = ByCode(
        Machine,
        required=False,
        allow_null=True,
        help_text="For start, breakdown and repair, and for a finish with no reported start.",
    )
    at = Moment(required=False, allow_null=True, help_text="With none, now.")
    until = Deadline(required=False, allow_null=True, help_text="A breakdown's expected end.")

    class Meta:
        model = Report
        read_only_fields = [
            *("id", "step_name", "measured_hours"),
            *("reported_by", "updated_at", "undone_at", "undone_by"),
        ]
        fields = ["kind", "order", "step", "machine", "at", "until", *read_only_fields]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        event = EVENTS[attrs["kind"]]
        faults: dict[str, str] = {}
        given = {name: value for name, value in attrs.items() if value is not None}
        for name in ("order", "step", "machine", "until"):
            is_given = self.fields[name].source in given
            if name in event.needs and not is_given:
                faults[name] = _("This kind of report needs this field.")
            elif is_given and name not in event.needs + event.may_have:
                faults[name] = _("This kind of report does not take this field.")
        if faults:
            raise serializers.ValidationError(faults)
        return given


class ReportQuery(ChangedSinceQuery):
    kind = serializers.ChoiceField(Report.Kind.values, required=False)
    order = Code(source="order__reference", required=False)
    machine = Code(source="machine__code", required=False)


class ReportList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(ReportSerializer)}, query=ReportQuery)
    def get(self, request: Request) -> Response:
        """List the floor's reports, those that were undone included."""
        return page(self, REPORTS, ReportSerializer)

    @operation(Role.SUPERVISOR, {201: ReportSerializer}, body=ReportSerializer)
    def post(self, request: Request) -> Response:
        """Report a start, a finish, a repeat, a breakdown or a repair.

        The published schedule follows at once. Finishing an order's last step closes the order.
        """
        facts = validated(ReportSerializer, self.body)
        report = EVENTS[facts.pop("kind")].action(self.actor, **facts)
        return Response(ReportSerializer(report).data, 201)


class ReportDetail(Endpoint):
    @operation(Role.VIEWER, {200: ReportSerializer})
    def get(self, request: Request, id: int) -> Response:
        """Read a report."""
        return Response(ReportSerializer(find(REPORTS, id=id)).data)


class Undo(Endpoint):
    @operation(Role.SUPERVISOR, {200: ReportSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Take back the last report on an order or a machine."""
        undoing.undo(self.actor, report := find(REPORTS, id=id))
        return Response(ReportSerializer(report).data)


urlpatterns = [
    path("reports/", ReportList.as_view()),
    path("reports/<int:id>/", ReportDetail.as_view()),
    path("reports/<int:id>/undo/", Undo.as_view()),
]
