"""The change log: one order's history, and the deletions that no list can show."""

from datetime import datetime

from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.access import change_log
from planner.api.endpoint import Endpoint, operation
from planner.api.fields import Moment, StrictModel
from planner.api.openapi import struct_field
from planner.api.paging import PageQuery, page, page_of
from planner.models import Change, Role

TYPES = [
    *("order", "run", "plant", "workcenter", "machine", "shade", "changeovermatrix"),
    *("product", "calendar", "holiday", "datedhours", "maintenance", "shadegroup", "sharedroute"),
    "report",
]
MOMENTS = {
    *("release_at", "due_from", "due_until", "finished_at"),
    *("hold_until", "starts_at", "ends_at"),
}


class Edit(Struct):
    """One field that changed, with both values as text; blank for none."""

    field: str
    before: str
    after: str


class ChangeSerializer(StrictModel):
    type = serializers.CharField(source="subject_type")
    code = serializers.CharField(source="subject", help_text="Or reference, or day.")
    edits = serializers.SerializerMethodField()

    class Meta:
        model = Change
        fields = ["id", "at", "by", "action", "type", "code", "edits"]
        read_only_fields = fields

    @extend_schema_field(serializers.ListField(child=struct_field(Edit)))
    def get_edits(self, change: Change) -> list[Edit]:
        return [
            Edit(name, *(map(_in_plant_time, values) if name in MOMENTS else values))
            for name, values in change.fields.items()
        ]


class ChangeQuery(PageQuery):
    changed_since = Moment(source="at__gte", required=False)
    type = serializers.ChoiceField(TYPES, source="subject_type", required=False)
    code = serializers.CharField(source="subject", max_length=150, required=False)
    action = serializers.ChoiceField(Change.Action.values, required=False)


class ChangeList(Endpoint):
    @operation(Role.VIEWER, {200: page_of(ChangeSerializer)}, query=ChangeQuery)
    def get(self, request: Request) -> Response:
        """List who changed what and when, oldest first."""
        changes = change_log.shown()
        if not self.actor.can(Role.ADMIN):  # People, tokens and wall screens are for admins.
            changes = changes.filter(subject_type__in=TYPES)
        return page(self, changes, ChangeSerializer)


def _in_plant_time(text: str) -> str:
    return text and timezone.localtime(datetime.fromisoformat(text)).isoformat()


urlpatterns = [path("changes/", ChangeList.as_view())]
