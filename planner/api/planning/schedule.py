"""Publishing, and the published schedule as it stands after the floor's reports."""

from datetime import datetime

from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec.structs import asdict
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, find, operation
from planner.api.fields import Strict, StrictModel, validated
from planner.api.paging import PageQuery, page, page_of
from planner.api.planning.plans import OrderOutlook, Plan, PlanQuery, no_dates, order_in, plan_of
from planner.drafts import drafts
from planner.models import Publication, Role, Run
from planner.planning import publishing
from planner.planning.selection import Selection
from planner.plans.plan import Plan as StoredPlan
from planner.plant_now import forecast


class Schedule(Plan):
    """The published schedule as it stands now.

    Orders come with the most at risk first, and steps by their start.
    """

    published_at: datetime
    published_by: str


class PublishSerializer(Strict):
    accept_out_of_date = serializers.BooleanField(
        default=False, help_text="Publish although orders or the plant have changed since."
    )
    fingerprint = serializers.CharField(
        required=False,
        max_length=64,
        help_text="The run's, as you read it. Refused if the run or its reasons differ by now.",
    )


class PublicationSerializer(StrictModel):
    class Meta:
        model = Publication
        fields = ["id", "run", "published_at", "published_by", "is_current"]
        read_only_fields = fields


class Publish(Endpoint):
    @operation(Role.PLANNER, {200: PublicationSerializer}, body=PublishSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Make a run's result the schedule that the floor follows.

        A result that is out of date gets 409 with the code `out_of_date` and every reason.
        """
        run, options = find(Run.objects.all(), id=id), validated(PublishSerializer, self.body)
        if options["accept_out_of_date"] and "fingerprint" not in options:
            run = drafts.bring_up_to_date(self.actor, run)
        return Response(PublicationSerializer(publishing.publish(self.actor, run, **options)).data)


class PublicationList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(PublicationSerializer)}, query=PageQuery)
    def get(self, request: Request) -> Response:
        """List who published which run, newest first."""
        return page(self, Publication.objects.all(), PublicationSerializer, newest_first=True)


class CurrentSchedule(Endpoint):
    @operation(Role.VIEWER, {200: Schedule}, query=PlanQuery)
    def get(self, request: Request) -> Response:
        """Read the published schedule, with each order's completion range and risk.

        Its times follow the floor's reports and the clock, with no new run. Every open order is in
        `orders` or in `unplanned`. Until something is published, the 404 lists them in `errors`.
        """
        publication, plan = _current()
        if publication is None or plan is None:
            unplanned = Selection(**self.query).unplanned(None)
            raise no_dates(_("No schedule has been published yet."), unplanned)
        return Response(
            Schedule(
                **asdict(plan_of(publication.run_id, plan, **self.query)),
                published_at=timezone.localtime(publication.published_at),
                published_by=publication.published_by,
            )
        )


class ScheduleOrder(Endpoint):
    @operation(Role.VIEWER, {200: OrderOutlook})
    def get(self, request: Request, reference: str) -> Response:
        """Read when an order will be complete, and why it is at risk or has no dates."""
        return order_in(forecast(), reference)


def _current() -> tuple[Publication | None, StoredPlan | None]:
    publication, plan = Publication.current(), forecast()
    if publication != Publication.current():  # Somebody published between the two reads.
        return _current()
    return publication, plan


urlpatterns = [
    path("runs/<int:id>/publish/", Publish.as_view()),
    path("publications/", PublicationList.as_view()),
    path("schedule/", CurrentSchedule.as_view()),
    path("schedule/orders/<path:reference>/", ScheduleOrder.as_view()),
]
