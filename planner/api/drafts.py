"""Changes by hand. Each answers with a draft, which is a new one unless `in_place` is sent."""

from collections.abc import Callable
from typing import Any

from django.urls import path
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import (
    ByCode,
    ByReference,
    Code,
    LotNumber,
    Moment,
    StepNumber,
    Strict,
    StrictModel,
    validated,
)
from planner.api.paging import PageQuery, page, page_of
from planner.api.runs.runs import (
    RUNS,
    EffortSerializer,
    RunDetailSerializer,
    RunSerializer,
    answer_with_run,
)
from planner.drafts import adjusting, drafts
from planner.models import Machine, Pin, Role, Run
from planner.plans.keys import StepKey
from planner.runs import control
from planner.runs.request import RunRequest

NEW_DRAFT = {201: RunDetailSerializer}


class StepSerializer(Strict):
    order = ByReference()
    step = StepNumber()
    lot = LotNumber(default=1)
    in_place = serializers.BooleanField(
        required=False,
        help_text="Put the change into your own draft by hand of this run, if you have one.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """Name the step as `planner.drafts.adjusting` does."""
        order = attrs.pop("order")
        return attrs | {"step": StepKey(order.reference, attrs["step"], attrs.pop("lot"))}


class StepOnMachineSerializer(StepSerializer):
    machine = ByCode(Machine)


class MoveSerializer(StepOnMachineSerializer):
    """A step, and where it is to go.

    With none of `before`, `last` and `at`, the step keeps about the same time.
    """

    before = StepSerializer(required=False, help_text="The step that it is to run ahead of.")
    last = serializers.BooleanField(required=False, help_text="Put it at the end of the queue.")
    at = Moment(
        required=False, help_text="As if dragged there. In idle time, it is held until then."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "at" in attrs and ("before" in attrs or attrs.get("last")):
            raise serializers.ValidationError({"at": _("Send a time or a place, not both.")})
        if "before" in attrs:
            if attrs.get("last"):
                raise serializers.ValidationError({"last": _("Send “before” or “last”, not both.")})
            attrs["before"] = attrs["before"]["step"]
        return super().validate(attrs)


class JoinSerializer(StepSerializer):
    into = StepSerializer(source="other", help_text="A step of the load that it is to join.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return super().validate(attrs | {"other": attrs["other"]["step"]})


class HoldSerializer(StepSerializer):
    hold_until = Moment(source="until")


class PinSerializer(StrictModel):
    order = Code()
    step = StepNumber(source="step_number")
    machine = Code(allow_null=True)

    class Meta:
        model = Pin
        fields = ["id", "order", "lot", "step", "machine", "hold_until", "load"]


class PinQuery(PageQuery):
    order = Code(source="order__reference", required=False)
    machine = Code(source="machine__code", required=False)


class Adjustment(Endpoint):
    def adjust(self, run_id: int, action: Callable[..., Run], body: type[Strict]) -> Response:
        run = find(Run.objects.all(), id=run_id)
        return answer_with_run(action(self.actor, run, **validated(body, self.body)), 201)


class Move(Adjustment):
    @operation(Role.PLANNER, NEW_DRAFT, body=MoveSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Draft a run with a step on another machine, or at another place in the queue."""
        return self.adjust(id, adjusting.move, MoveSerializer)


class PinToMachine(Adjustment):
    @operation(Role.PLANNER, NEW_DRAFT, body=StepOnMachineSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Draft a run with a step kept on one machine, as in every plan once it is published.

        Lots that share its load are pinned with it, and stay together.
        """
        return self.adjust(id, adjusting.pin, StepOnMachineSerializer)


class Hold(Adjustment):
    @operation(Role.PLANNER, NEW_DRAFT, body=HoldSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Draft a run with a step held until a moment, as in every plan once it is published."""
        return self.adjust(id, adjusting.hold, HoldSerializer)


class Free(Adjustment):
    @operation(Role.PLANNER, NEW_DRAFT, body=StepSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Draft a run with a step's pin and hold lifted."""
        return self.adjust(id, adjusting.free, StepSerializer)


class Join(Adjustment):
    @operation(Role.PLANNER, NEW_DRAFT, body=JoinSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Draft a run with two loads joined into one."""
        return self.adjust(id, adjusting.join, JoinSerializer)


class Part(Adjustment):
    @operation(Role.PLANNER, NEW_DRAFT, body=StepSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Draft a run with a lot taken out of its load, to run right after it."""
        return self.adjust(id, adjusting.part, StepSerializer)


class Undo(Endpoint):
    @operation(Role.PLANNER, {200: RunDetailSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Take back a draft's last change by hand, with its pins and holds."""
        return answer_with_run(drafts.undo(self.actor, find(RUNS, id=id)))


class Redo(Endpoint):
    @operation(Role.PLANNER, {200: RunDetailSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Make a change that was undone again."""
        return answer_with_run(drafts.redo(self.actor, find(RUNS, id=id)))


class Discard(Endpoint):
    @operation(Role.PLANNER, {200: RunDetailSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Cancel your own draft by hand. Its pins and holds never take effect."""
        drafts.discard(self.actor, run := find(RUNS, id=id))
        return answer_with_run(run)


class Refresh(Endpoint):
    @operation(Role.PLANNER, {200: RunDetailSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Time a draft by hand again, making its changes to the schedule that is published now."""
        return answer_with_run(drafts.bring_up_to_date(self.actor, find(RUNS, id=id)))


class PlanAround(Endpoint):
    @operation(Role.PLANNER, {201: RunSerializer}, body=EffortSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Start a search that keeps a draft's changes by hand, and improves the rest."""
        asked = RunRequest(**validated(EffortSerializer, self.body))
        run = control.plan_around(self.actor, find(RUNS, id=id), asked)
        return Response(RunSerializer(RUNS.get(pk=run.pk)).data, 201)


class PinList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(PinSerializer)}, query=PinQuery)
    def get(self, request: Request) -> Response:
        """List the pins and holds that every plan obeys."""
        return page(self, Pin.objects.select_related("order", "machine"), PinSerializer)


class PinDetail(Endpoint):
    @operation(Role.PLANNER, {204: None})
    def delete(self, request: Request, id: int) -> Response:
        """Lift a pin and hold for later plans, with no new draft."""
        pin = find(Pin.objects.all(), id=id)
        adjusting.unpin(self.actor, pin.order, pin.step_number, pin.lot)
        return Response(status=204)


urlpatterns = [
    path("runs/<int:id>/move/", Move.as_view()),
    path("runs/<int:id>/pin/", PinToMachine.as_view()),
    path("runs/<int:id>/hold/", Hold.as_view()),
    path("runs/<int:id>/free/", Free.as_view()),
    path("runs/<int:id>/join/", Join.as_view()),
    path("runs/<int:id>/part/", Part.as_view()),
    path("runs/<int:id>/undo/", Undo.as_view()),
    path("runs/<int:id>/redo/", Redo.as_view()),
    path("runs/<int:id>/discard/", Discard.as_view()),
    path("runs/<int:id>/refresh/", Refresh.as_view()),
    path("runs/<int:id>/plan-around/", PlanAround.as_view()),
    path("pins/", PinList.as_view()),
    path("pins/<int:id>/", PinDetail.as_view()),
]
