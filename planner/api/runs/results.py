"""What a run has produced: its files, its plan, and how that differs from another."""

from datetime import datetime

from django.http import Http404, HttpResponse
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import Strict
from planner.api.limits import MAX_ID
from planner.api.planning.plans import (
    MovedOrder,
    OrderOutlook,
    Plan,
    PlanQuery,
    local_clock,
    order_in,
    plan_of,
)
from planner.errors import Conflict
from planner.models import Role, Run, Status
from planner.planning import storage
from planner.plans.difference import difference
from planner.plans.plan import Plan as StoredPlan
from planner.plans.plan import Summary
from planner.plant_now import forecast


class MovedStep(Struct):
    """A step on another machine, or at another place in the same queue."""

    order: str
    step: int
    machine_before: str
    machine_after: str
    starts_before: datetime
    starts_after: datetime
    lot: int


class Difference(Struct):
    before: Summary
    after: Summary
    later: list[MovedOrder]
    earlier: list[MovedOrder]
    added: list[str]
    removed: list[str]
    moved: list[MovedStep]


class DifferenceQuery(Strict):
    against = serializers.IntegerField(
        min_value=1,
        max_value=MAX_ID,
        required=False,
        help_text="Another run's id. With none, the published schedule as it stands now.",
    )


class ProblemFile(Endpoint):
    @operation(Role.VIEWER, {200: OpenApiTypes.OBJECT})
    def get(self, request: Request, id: int) -> HttpResponse:
        """Read the problem file that a run solves.

        `tenter solve` takes it as it is.
        """
        return _file(storage.read(find(Run.objects.all(), id=id), "problem"))


class SolutionFile(Endpoint):
    @operation(Role.VIEWER, {200: OpenApiTypes.OBJECT})
    def get(self, request: Request, id: int) -> HttpResponse:
        """Read the schedule file that a run has found."""
        return _file(storage.read(_done(id), "solution"))


class RunTimetable(Endpoint):
    @operation(Role.VIEWER, {200: Plan}, query=PlanQuery)
    def get(self, request: Request, id: int) -> Response:
        """Read a run's result with dates, as it was planned."""
        return Response(plan_of(id, storage.plan_of(_done(id)), **self.query))


class RunOrder(Endpoint):
    @operation(Role.VIEWER, {200: OrderOutlook})
    def get(self, request: Request, id: int, reference: str) -> Response:
        """Read where an order's hours go in a run's result."""
        return order_in(storage.plan_of(_done(id)), reference)


class RunDifference(Endpoint):
    @operation(Role.VIEWER, {200: Difference}, query=DifferenceQuery)
    def get(self, request: Request, id: int) -> Response:
        """See what a run changes against the published schedule, or against another run."""
        after, against = storage.plan_of(_done(id)), self.query.get("against")
        before = storage.plan_of(_done(against)) if against else forecast()
        if before is None:
            raise Http404(_("No schedule has been published yet."))
        return Response(_difference(before, after))


def _done(run_id: int) -> Run:
    run = find(Run.objects.all(), id=run_id)
    if run.status != Status.DONE:
        words = {"id": run_id, "status": run.status}
        raise Conflict(_("Run %(id)d has no result: its status is %(status)s.") % words)
    return run


def _file(text: str) -> HttpResponse:
    return HttpResponse(text, content_type="application/json")


def _difference(before: StoredPlan, after: StoredPlan) -> Difference:
    found, was, now = difference(before, after), local_clock(before), local_clock(after)
    moved = [
        MovedStep(
            order=new.order,
            step=new.number,
            machine_before=old.machine,
            machine_after=new.machine,
            starts_before=was.moment(old.begins),
            starts_after=now.moment(new.begins),
            lot=new.lot,
        )
        for old, new in found.moved
    ]
    return Difference(
        before=found.before,
        after=found.after,
        later=[MovedOrder.of(change) for change in found.later],
        earlier=[MovedOrder.of(change) for change in found.earlier],
        added=found.added,
        removed=found.removed,
        moved=moved,
    )


urlpatterns = [
    path("runs/<int:id>/problem/", ProblemFile.as_view()),
    path("runs/<int:id>/solution/", SolutionFile.as_view()),
    path("runs/<int:id>/timetable/", RunTimetable.as_view()),
    path("runs/<int:id>/orders/<path:reference>/", RunOrder.as_view()),
    path("runs/<int:id>/difference/", RunDifference.as_view()),
]
