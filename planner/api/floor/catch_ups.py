"""Steps that nobody reported, and taking them as done as planned."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import Code, LotNumber, StepNumber, Strict, validated
from planner.floor import catching_up, undoing
from planner.floor.unreported import UnreportedStep
from planner.models import Report, Role
from planner.orders import order_batches
from planner.plans.keys import StepKey
from planner.plant_now import plant_now

MOST_STEPS = 5_000


class Unreported(Struct):
    """A step with the times that would be assumed. A time is null if none would be."""

    order: str
    lot: int
    step: int
    name: str
    machine: str
    started_at: datetime | None
    finished_at: datetime | None
    overdue: bool

    @classmethod
    def of(cls, step: UnreportedStep) -> "Unreported":
        key = step.key
        start, end = (at and timezone.localtime(at) for at in (step.started_at, step.finished_at))
        return cls(
            key.order, key.lot, key.number, step.name, step.machine, start, end, step.overdue
        )


class UnreportedSteps(Struct):
    steps: list[Unreported]


class CatchUpResult(Struct):
    """The steps that were taken as done as planned, and those that were not.

    `held_back` would follow a step that is not done. With nothing assumed, `id` is null.
    """

    id: UUID | None
    assumed: list[Unreported]
    held_back: list[Unreported]


class CatchUpStepSerializer(Strict):
    order = Code()  # Looked up all together, as a list can be long.
    step = StepNumber()
    lot = LotNumber(default=1)

    def validate(self, attrs: dict[str, Any]) -> StepKey:
        return StepKey(attrs["order"], attrs["step"], attrs["lot"])


class CatchUpSerializer(Strict):
    steps = serializers.ListField(
        child=CatchUpStepSerializer(),
        max_length=MOST_STEPS,
        required=False,
        help_text="Only these. With none, all that are unreported.",
    )
    exceptions = serializers.ListField(
        child=CatchUpStepSerializer(),
        max_length=MOST_STEPS,
        required=False,
        help_text="Steps that did not go as planned.",
    )

    def validate(self, attrs: dict[str, list[StepKey]]) -> dict[str, list[StepKey]]:
        for name, steps in attrs.items():
            references = sorted({step.order for step in steps})
            if unknown := set(references) - order_batches.find_all(references).keys():
                message = _("There is no order %(order)s.") % {"order": min(unknown)}
                raise serializers.ValidationError({name: message})
        return attrs


class UnreportedList(Endpoint):
    @operation(Role.VIEWER, {200: UnreportedSteps})
    def get(self, request: Request) -> Response:
        """List the steps that the published plan has behind it, and that have no report."""
        return Response(UnreportedSteps(list(map(Unreported.of, plant_now().unreported))))


class CatchUps(Endpoint):
    @operation(Role.SUPERVISOR, {200: CatchUpResult}, body=CatchUpSerializer)
    def post(self, request: Request) -> Response:
        """Take unreported steps as done as planned.

        Their reports are marked `assumed`, teach no times, and give way to real ones.
        """
        asked = validated(CatchUpSerializer, self.body)
        chosen = set(asked["steps"]) if "steps" in asked else None
        exceptions = set(asked.get("exceptions", ()))
        done = catching_up.catch_up(self.actor, chosen, exceptions=exceptions)
        assumed, held_back = (list(map(Unreported.of, s)) for s in (done.assumed, done.held_back))
        return Response(CatchUpResult(done.id if assumed else None, assumed, held_back))


class UndoCatchUp(Endpoint):
    @operation(Role.SUPERVISOR, {204: None})
    def post(self, request: Request, id: UUID) -> Response:
        """Take back all that one catching up assumed."""
        find(Report.objects.all(), catch_up=id)
        undoing.undo_catch_up(self.actor, id)
        return Response(status=204)


urlpatterns = [
    path("unreported/", UnreportedList.as_view()),
    path("catch-ups/", CatchUps.as_view()),
    path("catch-ups/<uuid:id>/undo/", UndoCatchUp.as_view()),
]
