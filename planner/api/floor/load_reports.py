"""Reports on several lots at once, and moving the rest of one."""

from typing import Any

from django.urls import path
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner import limits
from planner.api.endpoint import Endpoint, operation
from planner.api.fields import ByCode, Moment, Number, Strict, Text, validated
from planner.api.floor.reports import (
    ASK,
    DESPITE_HOLD,
    NEEDED,
    NOT_TAKEN,
    QUANTITY,
    ReportSerializer,
    with_doubts,
    without_blanks,
)
from planner.api.orders.lots import (
    LotChange,
    NamedLotSerializer,
    NewLotSerializer,
    OrderLots,
    StepOfLotSerializer,
)
from planner.floor import reporting, undoing
from planner.floor.report_entry import Output
from planner.models import Machine, Report, Role
from planner.plans.keys import StepKey

Kind = Report.Kind


def step_key(step: dict[str, Any]) -> StepKey:
    return StepKey(step["order"].reference, step["step_number"], step["lot"])


class LotInLoadSerializer(StepOfLotSerializer):
    good = Number(required=False, allow_null=True, help_text="On a finish.", **QUANTITY)
    scrap = Number(required=False, allow_null=True, help_text="On a finish.", **QUANTITY)


class LoadReportSerializer(Strict):
    kind = serializers.RegexField(
        "^(start|finish|redo|move)$", help_text="start, finish, redo or move."
    )
    lots = serializers.ListField(
        child=LotInLoadSerializer(), min_length=1, max_length=limits.MAX_LOTS
    )
    machine = ByCode(
        Machine,
        required=False,
        allow_null=True,
        help_text="For a start or a move, and for a finish with no reported start.",
    )
    at = Moment(required=False, allow_null=True, help_text="With none, now.")
    reason = Text(max_length=120, required=False, allow_blank=True, help_text="Not on a start.")
    despite_hold = serializers.BooleanField(required=False, help_text=DESPITE_HOLD)
    ask = serializers.BooleanField(required=False, help_text=ASK)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        given, kind, faults = without_blanks(attrs), attrs["kind"], dict[str, Any]()
        if kind in (Kind.START, Kind.MOVE) and "machine" not in given:
            faults["machine"] = NEEDED
        if kind != Kind.START and "despite_hold" in given:
            faults["despite_hold"] = NOT_TAKEN
        if (unwanted := {"start": "reason", "redo": "machine"}.get(kind, "")) in given:
            faults[unwanted] = NOT_TAKEN
        for place, lot in enumerate(given["lots"] if kind != Kind.FINISH else ()):
            if amounts := sorted(without_blanks(lot).keys() & {"good", "scrap"}):
                faults.setdefault("lots", {})[place] = dict.fromkeys(amounts, NOT_TAKEN)
        if faults:
            raise serializers.ValidationError(faults)
        return given


class LoadReports(Endpoint):
    @operation(Role.SUPERVISOR, {201: ReportSerializer(many=True)}, body=LoadReportSerializer)
    def post(self, request: Request) -> Response:
        """Start, finish, repeat or move lots that run together.

        Each lot gets a report, and all are stored or none. Undoing one undoes them all.
        """
        facts = validated(LoadReportSerializer, self.body)
        reports, context = with_doubts(lambda: self._report(facts), facts.get("ask", False))
        return Response(ReportSerializer(reports, many=True, context=context).data, 201)

    def _report(self, facts: dict[str, Any]) -> list[Report]:
        steps = list(map(step_key, facts["lots"]))
        at, reason = facts.get("at"), facts.get("reason", "")
        if facts["kind"] == Kind.START:
            machine, despite = facts["machine"], "despite_hold" in facts
            return reporting.start_load(self.actor, steps, machine, at=at, despite_hold=despite)
        if facts["kind"] == Kind.MOVE:
            return reporting.move_load(self.actor, steps, facts["machine"], at=at, reason=reason)
        if facts["kind"] == Kind.REDO:
            return reporting.redo_load(self.actor, steps, at=at, reason=reason)
        outputs = {
            step_key(lot): Output(lot.get("good"), lot.get("scrap"), reason)
            for lot in facts["lots"]
        }
        machine = facts.get("machine")
        return reporting.finish_load(self.actor, steps, machine, at=at, outputs=outputs)


class MoveRest(LotChange):
    @operation(Role.SUPERVISOR, {200: OrderLots}, body=NewLotSerializer)
    def post(self, request: Request) -> Response:
        """Take a running lot off its machine, as after a breakdown.

        The `quantity` that is not through becomes a new lot with that step still to do.
        """
        return self.change(reporting.move_rest, NewLotSerializer)


class UndoSplit(LotChange):
    @operation(Role.SUPERVISOR, {200: OrderLots}, body=NamedLotSerializer)
    def post(self, request: Request) -> Response:
        """Put a lot back into the one that it was split from, if nothing has built on the split."""
        return self.change(undoing.undo_split, NamedLotSerializer)


urlpatterns = [
    path("lots/undo-split/", UndoSplit.as_view()),
    path("reports/loads/", LoadReports.as_view()),
    path("lots/move-rest/", MoveRest.as_view()),
]
