"""Progress from the floor."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.urls import path
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from drf_spectacular.utils import OpenApiExample, extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner import limits
from planner.access.actors import Actor
from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import (
    ByCode,
    ByReference,
    Code,
    Deadline,
    LotNumber,
    Moment,
    Number,
    StepNumber,
    Strict,
    StrictModel,
    Text,
    validated,
)
from planner.api.paging import ChangedSinceQuery, page, page_of
from planner.floor import breakdowns, correcting, doubts, reporting, undoing
from planner.models import Machine, Report, Role

REPORTS = Report.objects.select_related("order", "machine", "sent_to")
EXAMPLE = {"kind": "start", "order": "WH/MO/00042", "step": 10, "machine": "JET-1"}
DEPEND_ON_KIND = [
    *("order", "lot", "step", "machine", "until"),
    *("good", "scrap", "reason", "still_down", "despite_hold", "part"),
]
QUANTITY: dict[str, Any] = {"min_value": 0, "max_value": limits.MAX_QUANTITY}
ASK = "Refuse with 409 what would be stored with `doubts`."
DESPITE_HOLD = "On a start: also if the order is on hold."
NEEDED = gettext_lazy("This kind of report needs this field.")
NOT_TAKEN = gettext_lazy("This kind of report does not take this field.")


class Event(NamedTuple):
    action: Callable[..., Report]
    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()


def _breakdown(actor: Actor, machine: Machine, still_down: bool = False, **facts: Any) -> Report:
    if still_down and "at" in facts:
        raise serializers.ValidationError({"at": NOT_TAKEN})
    return (breakdowns.still_down if still_down else breakdowns.breakdown)(actor, machine, **facts)


EVENTS = {
    "start": Event(reporting.start, ("order", "step", "machine"), ("lot", "despite_hold")),
    "finish": Event(
        reporting.finish, ("order", "step"), ("lot", "machine", "good", "scrap", "reason")
    ),
    "redo": Event(reporting.redo, ("order", "step"), ("lot", "reason", "part")),
    "move": Event(reporting.move, ("order", "step", "machine"), ("lot", "reason")),
    "breakdown": Event(_breakdown, ("machine", "until"), ("reason", "still_down")),
    "repair": Event(breakdowns.repair, ("machine",)),
}


@extend_schema_serializer(examples=[OpenApiExample("A start", EXAMPLE, request_only=True)])
class ReportSerializer(StrictModel):
    order = ByReference(
        required=False, allow_null=True, help_text="For all but breakdown and repair."
    )
    lot = LotNumber(
        required=False, allow_null=True, help_text="With none, all the order's lots at that step."
    )
    step = StepNumber(source="step_number", required=False, allow_null=True)
    machine = ByCode(
        Machine,
        required=False,
        allow_null=True,
        help_text="For start, move, breakdown and repair, and a finish with no reported start.",
    )
    at = Moment(required=False, allow_null=True, help_text="With none, now.")
    until = Deadline(required=False, allow_null=True, help_text="A breakdown's expected end.")
    still_down = serializers.BooleanField(
        required=False, write_only=True, help_text="The last breakdown went on past its end."
    )
    despite_hold = serializers.BooleanField(required=False, write_only=True, help_text=DESPITE_HOLD)
    part = Number(
        required=False,
        write_only=True,
        help_text="On a redo: only this quantity goes back, as a new lot.",
        **QUANTITY,
    )
    ask = serializers.BooleanField(required=False, write_only=True, help_text=ASK)
    sent_to = serializers.CharField(
        read_only=True, allow_null=True, help_text="Where a move, or a load's redo, sent the lot."
    )
    doubts = serializers.SerializerMethodField(
        help_text="What is unlikely in it. Only in the answer to storing or correcting it."
    )

    class Meta:
        model = Report
        read_only_fields = [
            *("id", "step_name", "quantity", "new_lot", "load", "measured_hours"),
            *("untimed", "assumed", "catch_up", "tap"),
            *("reported_by", "updated_at", "undone_at", "undone_by"),
        ]
        fields = [
            *("kind", "order", "lot", "step", "machine", "at", "until"),
            *("good", "scrap", "reason", "still_down", "despite_hold", "part", "ask"),
            *("sent_to", "doubts", *read_only_fields),
        ]
        extra_kwargs = {
            "good": {"help_text": "On a finish: what later steps get."},
            "scrap": {"help_text": "On a finish: what was lost."},
            "reason": {"help_text": "On a finish, redo, move or breakdown."},
            "quantity": {"help_text": "What the lot held; of a split, the part that left."},
            "load": {"help_text": "The same on lots that were reported together."},
            "tap": {"help_text": "The same on reports that one Undo takes back."},
            "untimed": {"help_text": "Ticked off afterwards: it had ended by `at`."},
            "assumed": {"help_text": "Taken from the plan by `catch_up`, and seen by nobody."},
        }

    def get_doubts(self, report: Report) -> list[str]:
        return list(self.context.get("doubts", ()))

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["kind"] not in EVENTS:
            raise serializers.ValidationError({"kind": _("Send a split to lots/split/.")})
        event, faults = EVENTS[attrs["kind"]], {}
        given = without_blanks(attrs)
        for name in DEPEND_ON_KIND:
            is_given = self.fields[name].source in given
            if name in event.needs and not is_given:
                faults[name] = NEEDED
            elif is_given and name not in event.needs + event.may_have:
                faults[name] = NOT_TAKEN
        if faults:
            raise serializers.ValidationError(faults)
        return given


class CorrectionSerializer(Strict):
    """What to change in a report. Null clears `good` or `scrap`."""

    at = Moment(required=False, help_text="For all the reports of its tap.")
    machine = ByCode(Machine, required=False, help_text="For the start and finish of its load.")
    until = Deadline(required=False)
    good = Number(required=False, allow_null=True, **QUANTITY)
    scrap = Number(required=False, allow_null=True, **QUANTITY)
    reason = Text(max_length=120, required=False, allow_blank=True)
    ask = serializers.BooleanField(required=False, help_text=ASK)


def with_doubts(
    action: Callable[[], list[Report]], ask: bool
) -> tuple[list[Report], dict[str, list[str]]]:
    """Make reports, and return them with the context that puts their doubts in the answer."""
    reports = doubts.asking(action) if ask else action()
    return reports, {"doubts": doubts.doubts_about(reports)}


def without_blanks(values: dict[str, Any]) -> dict[str, Any]:
    """Drop what says nothing, so that an answer can be sent back. A zero does say something."""
    return {name: v for name, v in values.items() if v is not False and v not in (None, "")}


class ReportQuery(ChangedSinceQuery):
    kind = serializers.ChoiceField(Report.Kind.values, required=False)
    order = Code(source="order__reference", required=False)
    machine = Code(source="machine__code", required=False)
    catch_up = serializers.UUIDField(required=False)


class ReportList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(ReportSerializer)}, query=ReportQuery)
    def get(self, request: Request) -> Response:
        """List the floor's reports, those that were undone included."""
        return page(self, REPORTS, ReportSerializer)

    @operation(Role.SUPERVISOR, {201: ReportSerializer}, body=ReportSerializer)
    def post(self, request: Request) -> Response:
        """Report a start, a finish, a repeat, a move, a breakdown or a repair.

        The published schedule follows at once. Finishing an order's last step closes the order.
        """
        facts = validated(ReportSerializer, self.body)
        event, ask = EVENTS[facts.pop("kind")], facts.pop("ask", False)

        def store() -> list[Report]:
            first = event.action(self.actor, **facts)
            return [first, *REPORTS.filter(first.same_tap).exclude(pk=first.pk)]

        reports, context = with_doubts(store, ask)
        return Response(ReportSerializer(reports[0], context=context).data, 201)


class ReportDetail(Endpoint):
    @operation(Role.VIEWER, {200: ReportSerializer})
    def get(self, request: Request, id: int) -> Response:
        """Read a report."""
        return Response(ReportSerializer(find(REPORTS, id=id)).data)

    @operation(Role.SUPERVISOR, {200: ReportSerializer}, body=CorrectionSerializer)
    def patch(self, request: Request, id: int) -> Response:
        """Correct a report in place. `changes/` keeps what it said before."""
        report, values = find(REPORTS, id=id), validated(CorrectionSerializer, self.body)
        ask = values.pop("ask", False)
        _changed, context = with_doubts(
            lambda: correcting.correct(self.actor, report, **values), ask
        )
        return Response(ReportSerializer(report, context=context).data)


class Undo(Endpoint):
    @operation(Role.SUPERVISOR, {200: ReportSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Take back the last report on a lot or a machine, with the rest of its tap."""
        undoing.undo(self.actor, report := find(REPORTS, id=id))
        return Response(ReportSerializer(report).data)


urlpatterns = [
    path("reports/", ReportList.as_view()),
    path("reports/<int:id>/", ReportDetail.as_view()),
    path("reports/<int:id>/undo/", Undo.as_view()),
]
