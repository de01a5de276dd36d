"""What-if scenarios, and the load by work center and day."""

from datetime import date
from typing import Any

import msgspec
from django.http import Http404
from django.urls import path
from django.utils.translation import gettext as _
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import Code, Deadline, Moment, Number, Strict, validated
from planner.api.limits import MAX_ITEMS
from planner.api.paging import PageQuery, page, page_of
from planner.api.runs.runs import NewRunSerializer
from planner.errors import Conflict
from planner.models import Role, Scenario
from planner.plans.plan import Summary
from planner.plans.scenario_changes import KINDS, ScenarioChange
from planner.plant_now import forecast
from planner.runs.request import RunRequest
from planner.scenarios import scenarios, trials
from planner.scenarios.center_loads import center_loads
from planner.scenarios.verdicts import OrderEffect, changes_since, scenario_result

SCENARIOS = Scenario.objects.select_related("baseline", "trial")
FOR_PERIODS = "For `extra_hours`, `closed_hours` and `machine_out`."


class ScenarioChangeSerializer(Strict):
    what = serializers.ChoiceField(list(KINDS))
    machines = serializers.ListField(
        child=Code(),
        required=False,
        max_length=MAX_ITEMS,
        help_text="For `extra_hours` and `closed_hours`.",
    )
    machine = Code(required=False, help_text="For `machine_out`.")
    starts_at = Moment(required=False, help_text=FOR_PERIODS)
    ends_at = Deadline(required=False, help_text=FOR_PERIODS)
    like = Code(required=False, help_text="For `new_machine`: the one to copy.")
    code = Code(required=False, help_text="For `new_machine`.")
    reference = Code(required=False, help_text="For `new_order`.")
    product = Code(required=False, help_text="For `new_order`.")
    quantity = Number(required=False, help_text="For `new_order`.")
    shade = Code(required=False, allow_blank=True, help_text="For `new_order`, if it has one.")
    order = Code(required=False, help_text="For `due_date`.")
    due_until = Deadline(required=False, help_text="For `new_order` and `due_date`.")

    def validate(self, attrs: dict[str, Any]) -> ScenarioChange:
        fields = msgspec.structs.fields(KINDS[attrs["what"]])
        others = sorted(attrs.keys() - {"what", *(field.name for field in fields)})
        missing = [field.name for field in fields if field.required and field.name not in attrs]
        faults = dict.fromkeys(others, _("This kind of change does not take this field."))
        faults |= dict.fromkeys(missing, _("This field is required."))
        if faults:
            raise serializers.ValidationError(faults)
        change: ScenarioChange = msgspec.convert(attrs, ScenarioChange)
        return change

    def to_representation(self, instance: ScenarioChange) -> dict[str, Any]:
        return super().to_representation(
            {"what": instance.what, **msgspec.structs.asdict(instance)}
        )


class ScenarioSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    changes = ScenarioChangeSerializer(many=True, source="typed_changes")
    version = serializers.IntegerField(read_only=True)
    is_planning = serializers.BooleanField(read_only=True)
    is_compared = serializers.BooleanField(read_only=True, help_text="Whether it has a result.")
    is_out_of_date = serializers.SerializerMethodField(
        help_text="Whether the plant or its orders have changed since it was compared."
    )
    baseline = serializers.IntegerField(
        source="baseline_id", read_only=True, allow_null=True, help_text="The run without them."
    )
    trial = serializers.IntegerField(
        source="trial_id", read_only=True, allow_null=True, help_text="The run with the changes."
    )
    created_at = Moment(read_only=True)
    created_by = serializers.CharField(read_only=True)
    applied_at = Moment(read_only=True, allow_null=True)
    applied_by = serializers.CharField(read_only=True)

    def get_is_out_of_date(self, scenario: Scenario) -> bool:
        return not scenario.applied_at and bool(changes_since(scenario))


class ApplyScenarioSerializer(Strict):
    version = serializers.IntegerField(
        required=False, help_text="The one that you saw. If it has another, the answer is 409."
    )


class ScenarioComparison(Struct):
    """A scenario's plan against that of the unchanged plant.

    `orders` are those in one plan only, and those whose expected hours late differ.
    """

    before: Summary
    after: Summary
    orders: list[OrderEffect]
    notices: list[str]


class WorkCenterDay(Struct):
    work_center: str
    day: date
    busy_hours: float
    open_hours: float


class WorkCenterLoads(Struct):
    days: list[WorkCenterDay]


class ScenarioList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(ScenarioSerializer)}, query=PageQuery)
    def get(self, request: Request) -> Response:
        """List scenarios, newest first."""
        return page(self, SCENARIOS, ScenarioSerializer, newest_first=True)

    @operation(Role.PLANNER, {201: ScenarioSerializer}, body=ScenarioSerializer)
    def post(self, request: Request) -> Response:
        """Keep some changes as a scenario, which touches nothing live."""
        changes = validated(ScenarioSerializer, self.body)["typed_changes"]
        return _answer(scenarios.create(self.actor, changes), 201)


class ScenarioDetail(Endpoint):
    @operation(Role.VIEWER, {200: ScenarioSerializer})
    def get(self, request: Request, id: int) -> Response:
        """Follow a scenario."""
        return _answer(find(SCENARIOS, id=id))

    @operation(Role.PLANNER, {200: ScenarioSerializer}, body=ScenarioSerializer)
    def put(self, request: Request, id: int) -> Response:
        """Replace a scenario's changes, which drops its result."""
        scenario, values = find(SCENARIOS, id=id), validated(ScenarioSerializer, self.body)
        scenarios.replace_changes(self.actor, scenario, values["typed_changes"])
        return _answer(scenario)

    @operation(Role.PLANNER, {204: None})
    def delete(self, request: Request, id: int) -> Response:
        """Delete a scenario. What it has applied stays."""
        scenarios.delete(self.actor, find(SCENARIOS, id=id))
        return Response(status=204)


class TryScenario(Endpoint):
    @operation(Role.PLANNER, {200: ScenarioSerializer}, body=NewRunSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Plan the plant with and without the changes, with the same effort and seed."""
        scenario, asked = find(SCENARIOS, id=id), validated(NewRunSerializer, self.body)
        trials.try_scenario(self.actor, scenario, RunRequest(**asked))
        return _answer(scenario)


class ScenarioResult(Endpoint):
    @operation(Role.VIEWER, {200: ScenarioComparison})
    def get(self, request: Request, id: int) -> Response:
        """Compare a scenario with the unchanged plant, once it `is_compared`."""
        result = scenario_result(find(SCENARIOS, id=id))
        if result is None:
            raise Conflict(_("This scenario has no result yet."))
        notices = [notice.text for notice in result.notices]
        return Response(ScenarioComparison(result.before, result.after, result.orders, notices))


class ApplyScenario(Endpoint):
    @operation(Role.PLANNER, {200: ScenarioSerializer}, body=ApplyScenarioSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Make a scenario's changes real: all or none, and once."""
        scenario, seen = find(SCENARIOS, id=id), validated(ApplyScenarioSerializer, self.body)
        scenarios.apply(self.actor, scenario, seen.get("version"))
        return _answer(scenario)


class LoadByDay(Endpoint):
    @operation(Role.VIEWER, {200: WorkCenterLoads})
    def get(self, request: Request) -> Response:
        """Read the published schedule's busy and open machine hours, by work center and day."""
        if (plan := forecast()) is None:
            raise Http404(_("There is no schedule yet"))
        loads = center_loads(plan).items()
        return Response(WorkCenterLoads([WorkCenterDay(c, *d) for c, days in loads for d in days]))


def _answer(scenario: Scenario, status: int = 200) -> Response:
    return Response(ScenarioSerializer(scenario).data, status)


urlpatterns = [
    path("scenarios/", ScenarioList.as_view()),
    path("scenarios/<int:id>/", ScenarioDetail.as_view()),
    path("scenarios/<int:id>/try/", TryScenario.as_view()),
    path("scenarios/<int:id>/result/", ScenarioResult.as_view()),
    path("scenarios/<int:id>/apply/", ApplyScenario.as_view()),
    path("schedule/load/", LoadByDay.as_view()),
]
