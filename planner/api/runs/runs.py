"""Starting, following and ending runs, singly or as a comparison of all methods."""

from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef
from django.http import Http404
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, extend_schema_field, extend_schema_serializer
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import Number, Strict, StrictModel, validated
from planner.api.openapi import struct_field
from planner.api.paging import ChangedSinceQuery, page, page_of
from planner.api.planning.plans import Remark
from planner.models import Method, Publication, Role, Run, Status
from planner.models.scenarios import SCENARIO_RUNS
from planner.planning import publishing
from planner.plans.plan import Summary
from planner.runs import control
from planner.runs.presence import run_progress
from planner.runs.request import MAX_ITERATIONS, MAX_POPULATION, RunRequest
from scheduling import AIMS, METHODS, GeneticSettings

RUNS = Run.objects.annotate(
    is_published=Exists(Publication.objects.filter(run=OuterRef("pk"), is_current=True))
)


class GeneticSerializer(Strict):
    """The settings of the method `ga`. The defaults are the paper's."""

    population = serializers.IntegerField(min_value=2, max_value=MAX_POPULATION, required=False)
    generations = serializers.IntegerField(min_value=1, max_value=MAX_ITERATIONS, required=False)
    elitism_rate = Number(min_value=0, max_value=1, required=False)
    crossover_rate = Number(min_value=0, max_value=1, required=False)
    mutation_rate = Number(min_value=0, max_value=1, required=False)

    def validate(self, attrs: dict[str, Any]) -> GeneticSettings:
        return GeneticSettings(**attrs)


class EffortSerializer(Strict):
    seconds = Number(required=False, allow_null=True, help_text="With none, by the plan's size.")
    seed = serializers.IntegerField(required=False)
    genetic = GeneticSerializer(required=False, allow_null=True)


@extend_schema_serializer(
    examples=[OpenApiExample("Search", {"method": "search", "seconds": 10}, request_only=True)]
)
class NewRunSerializer(EffortSerializer):
    method = serializers.ChoiceField(list(METHODS), default=Method.SEARCH.value)
    iterations = serializers.IntegerField(
        required=False, allow_null=True, help_text="With a seed, makes the result repeatable."
    )
    workers = serializers.IntegerField(
        required=False, allow_null=True, help_text="With none, a search uses all that are alive."
    )
    aim = serializers.ChoiceField(
        AIMS,
        required=False,
        allow_null=True,
        help_text="What a search minimises. With none, the plant's setting.",
    )


class RunSerializer(StrictModel):
    is_published = serializers.BooleanField(help_text="Whether it is the current schedule.")
    message = serializers.CharField(help_text="Why it failed, if it did.")
    settings = serializers.DictField()
    summary = struct_field(Summary, allow_null=True)
    summary_before = struct_field(
        Summary, allow_null=True, help_text="For a change by hand: the same moment without it."
    )

    class Meta:
        model = Run
        fields = [
            *("id", "status", "method", "settings", "is_published", "message"),
            *("penalty", "summary", "summary_before", "kept_published", "bound", "optimal"),
            *("comparison", "parent", "created_at", "created_by", "updated_at", "finished_at"),
        ]
        read_only_fields = fields


class Progress(Struct):
    """How far a run is.

    `curve` has the seconds and the best penalty at each improvement.
    """

    fraction: float
    curve: list[tuple[float, float]]
    waiting_reason: str


class RunDetailSerializer(RunSerializer):
    progress = serializers.SerializerMethodField()
    out_of_date = serializers.SerializerMethodField(
        help_text="What has happened since that this result does not allow for."
    )
    fingerprint = serializers.SerializerMethodField(
        help_text="Send it when publishing, to confirm just this state and these reasons."
    )

    class Meta(RunSerializer.Meta):
        fields = [*RunSerializer.Meta.fields, "progress", "out_of_date", "fingerprint"]

    @extend_schema_field(struct_field(Progress))
    def get_progress(self, run: Run) -> Progress:
        return Progress(*run_progress(run))

    @extend_schema_field(serializers.ListField(child=struct_field(Remark)))
    def get_out_of_date(self, run: Run) -> list[Remark]:
        return [Remark.of(reason) for reason in self._reasons]

    def get_fingerprint(self, run: Run) -> str:
        return publishing.fingerprint_of(run, self._reasons)

    def to_representation(self, instance: Run) -> dict[str, Any]:
        self._reasons = publishing.out_of_date(instance) if instance.status == Status.DONE else []
        return super().to_representation(instance)


class RunQuery(ChangedSinceQuery):
    status = serializers.ChoiceField(Status.values, required=False)
    method = serializers.ChoiceField(Method.values, required=False)


class ComparedRun(Struct):
    """One method's run in a comparison.

    `saving` is the share of this method's penalty that the best method so far avoids.
    """

    id: int
    method: str
    status: str
    message: str
    penalty: float | None
    saving: float | None


class Comparison(Struct):
    id: UUID
    finished: bool
    runs: list[ComparedRun]


class RunList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(RunSerializer)}, query=RunQuery)
    def get(self, request: Request) -> Response:
        """List runs, newest first."""
        return page(self, RUNS.exclude(SCENARIO_RUNS), RunSerializer, newest_first=True)

    @operation(Role.PLANNER, {201: RunSerializer}, body=NewRunSerializer)
    def post(self, request: Request) -> Response:
        """Start planning the open orders.

        Follow the run until its `status` is `done`. The result is a draft until it is published.
        """
        run = control.start_run(self.actor, RunRequest(**validated(NewRunSerializer, self.body)))
        # No progress yet: under an Idempotency-Key the run is sent off only after this answer.
        return Response(RunSerializer(RUNS.get(pk=run.pk)).data, 201)


class RunDetail(Endpoint):
    @operation(Role.VIEWER, {200: RunDetailSerializer})
    def get(self, request: Request, id: int) -> Response:
        """Follow a run."""
        return Response(RunDetailSerializer(find(RUNS, id=id)).data)


class Cancel(Endpoint):
    @operation(Role.PLANNER, {200: RunDetailSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Stop a run and keep nothing."""
        control.cancel_run(self.actor, run := find(RUNS, id=id))
        return answer_with_run(run)


class Stop(Endpoint):
    @operation(Role.PLANNER, {200: RunDetailSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Stop a run and keep its best schedule so far.

        It is `done` within a second or so, or `cancelled` if it had found nothing yet.
        """
        control.stop_run(self.actor, run := find(RUNS, id=id))
        return answer_with_run(run)


class ComparisonList(Endpoint):
    @operation(Role.PLANNER, {201: Comparison}, body=EffortSerializer)
    def post(self, request: Request) -> Response:
        """Run every method on the open orders."""
        asked = RunRequest(**validated(EffortSerializer, self.body))
        return Response(_comparison(control.start_comparison(self.actor, asked)), 201)


class ComparisonDetail(Endpoint):
    @operation(Role.VIEWER, {200: Comparison})
    def get(self, request: Request, id: UUID) -> Response:
        """Follow a comparison of methods."""
        runs = list(Run.objects.filter(comparison=id).order_by("id"))
        if not runs:
            raise Http404(_("%(name)s was not found.") % {"name": id})
        return Response(_comparison(runs))


def answer_with_run(run: Run, status: int = 200) -> Response:
    return Response(RunDetailSerializer(RUNS.get(pk=run.pk)).data, status)


def _comparison(runs: list[Run]) -> Comparison:
    best = min((run.penalty for run in runs if run.penalty is not None), default=0.0)

    def compared(run: Run) -> ComparedRun:
        saving = run.penalty and 1 - best / run.penalty
        return ComparedRun(run.pk, run.method, run.status, run.message, run.penalty, saving)

    assert runs[0].comparison
    finished = all(run.is_finished for run in runs)
    return Comparison(runs[0].comparison, finished, [compared(run) for run in runs])


urlpatterns = [
    path("runs/", RunList.as_view()),
    path("runs/<int:id>/", RunDetail.as_view()),
    path("runs/<int:id>/cancel/", Cancel.as_view()),
    path("runs/<int:id>/stop/", Stop.as_view()),
    path("comparisons/", ComparisonList.as_view()),
    path("comparisons/<uuid:id>/", ComparisonDetail.as_view()),
]
