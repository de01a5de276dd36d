"""The plant's settings and master data. Every kind of record has the same five operations."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import URLPattern, path
from django.utils import timezone
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner import time_zones
from planner.access import locking
from planner.access.actors import Actor
from planner.access.change_log import STAMPS
from planner.api import records
from planner.api.endpoint import Endpoint, find, operation
from planner.api.errors import Fault, faults_in, invalid
from planner.api.fields import Code, Deadline, Moment, Strict, validated
from planner.api.paging import ChangedSinceQuery, page, page_of
from planner.api.plant import serializers as kinds
from planner.api.plant.serializers import PlantSerializer, RecordSerializer
from planner.api.remarks import Remarks, as_data
from planner.models import DatedHours, Plant, Record, Role
from planner.orders import consequences
from planner.orders.remarks import Remark
from planner.plant import master_data

Kind = type[RecordSerializer]


class MachineQuery(ChangedSinceQuery):
    work_center = Code(source="work_centers__code", required=False)
    retired = serializers.BooleanField(required=False)


class ShadeQuery(ChangedSinceQuery):
    group = Code(source="group__code", required=False)


class PeriodQuery(ChangedSinceQuery):
    ends_after = Moment(source="ends_at__gte", required=False)
    starts_before = Deadline(source="starts_at__lte", required=False)


class MaintenanceQuery(PeriodQuery):
    machine = Code(source="machine__code", required=False)


class DatedHoursQuery(PeriodQuery):
    machine = Code(source="machines__code", required=False)
    kind = serializers.ChoiceField(DatedHours.Kind.values, required=False)


class SettingsQuery(Strict):
    keep_clock_times = serializers.BooleanField(
        default=False,
        help_text="With a new `time_zone`, due dates and other entered times keep their clock "
        "times, and not their moments. Reports never move.",
    )


class DeletionQuery(Strict):
    dry_run = serializers.BooleanField(default=False, help_text="Say what would happen instead.")


class DeletionPreviewSerializer(Strict):
    remarks = Remarks()


changes_settings = operation(
    Role.PLANNER,
    {200: PlantSerializer},
    body=PlantSerializer,
    query=SettingsQuery,
    parameters=records.ON_WRITE,
)


class Settings(Endpoint):
    @operation(Role.VIEWER, {200: PlantSerializer, 304: None}, parameters=records.ON_READ)
    def get(self, request: Request) -> Response:
        """Read the plant's settings."""
        return records.answer_unless_known(request, PlantSerializer, Plant.load())

    @changes_settings
    def put(self, request: Request) -> Response:
        """Change the plant's settings.

        One that is left out keeps its value, and an empty one goes back to its default.
        """
        return self._save(self.body)

    @changes_settings
    def patch(self, request: Request) -> Response:
        """Change the plant's settings, as PUT does."""
        return self._save(self.body)

    def _save(self, body: Any) -> Response:
        with locking.exclusive():
            records.check_preconditions(self.request, stored := Plant.load())
            earlier_zone = stored.zone
            plant, _remarks = _store(self.actor, PlantSerializer, stored, body)
            if self.query["keep_clock_times"]:
                time_zones.keep_clock_times(self.actor, earlier_zone)
        with timezone.override(plant.zone):
            return records.answer(PlantSerializer, plant)


def _routes(
    prefix: str, kind: Kind, query: type[ChangedSinceQuery] = ChangedSinceQuery
) -> list[URLPattern]:
    class RecordList(Endpoint):
        @operation(Role.VIEWER, {200: page_of(kind)}, query=query)
        def get(self, request: Request) -> Response:
            """List the records."""
            return page(self, kind.rows(), kind)

    return [
        path(f"{prefix}/", RecordList.as_view()),
        path(f"{prefix}/<path:{kind.key}>/", _detail_view(kind).as_view()),
    ]


def _detail_view(kind: Kind) -> type[Endpoint]:
    class RecordDetail(Endpoint):
        @operation(Role.VIEWER, {200: kind, 304: None}, parameters=records.ON_READ)
        def get(self, request: Request, **key: str) -> Response:
            """Read a record."""
            return records.answer_unless_known(request, kind, find(kind.rows(), **_read(kind, key)))

        @operation(Role.PLANNER, {200: kind, 201: kind}, body=kind, parameters=records.ON_WRITE)
        def put(self, request: Request, **key: str) -> Response:
            """Create or update a record.

            A field that is left out keeps its value, and an empty one is cleared. A list that is
            sent has all the rows, each of which keeps the fields that it leaves out.
            """
            body = records.keyed(self.body, kind.key, key[kind.key])
            with locking.exclusive():
                stored = kind.rows().filter(**_read(kind, key)).first()
                records.check_preconditions(request, stored)
                record, remarks = _store(self.actor, kind, stored, body)
            return records.answer(kind, record, created=stored is None, remarks=remarks)

        @operation(Role.PLANNER, {200: kind}, body=kind, parameters=records.ON_WRITE)
        def patch(self, request: Request, **key: str) -> Response:
            """Update a record as PUT does, but never create it."""
            changes = records.keyed(self.body, kind.key, key[kind.key])
            with locking.exclusive():
                stored = find(kind.rows(), **_read(kind, key))
                records.check_preconditions(request, stored)
                record, remarks = _store(self.actor, kind, stored, changes)
            return records.answer(kind, record, remarks=remarks)

        @operation(
            Role.PLANNER,
            {200: DeletionPreviewSerializer, 204: None},
            query=DeletionQuery,
            parameters=records.ON_WRITE,
        )
        def delete(self, request: Request, **key: str) -> Response:
            """Delete a record that nothing uses."""
            with locking.exclusive():
                stored = find(kind.rows(), **_read(kind, key))
                records.check_preconditions(request, stored)
                if self.query["dry_run"]:
                    with consequences.tried(consequences.of_record(stored)) as found:
                        master_data.delete(self.actor, stored)
                    return Response({"remarks": as_data(found.remarks)})
                master_data.delete(self.actor, stored)
            return Response(status=204)

    return RecordDetail


def _read(kind: Kind, key: dict[str, str]) -> dict[str, Any]:
    try:
        return {kind.key: kind().fields[kind.key].run_validation(key[kind.key])}
    except serializers.ValidationError as error:
        raise serializers.ValidationError({kind.key: error.detail}) from None


def _store(actor: Actor, kind: Kind, stored: Record | None, body: Any) -> tuple[Any, list[Remark]]:
    """Save a record from a request's body, and return it as stored, with the consequences.

    A save that changes nothing is taken back, or a nightly sync would outdate every draft.
    """
    before = _content(kind, stored) if stored else None
    whole = records.merged(kind(), before, body)
    values = validated(kind, whole)
    parts = values.pop(kind.parts, None)
    record = kind.rows().model(**values)
    if stored:
        _copy_identity(stored, record)
    with transaction.atomic():
        scope = consequences.of_record(None if whole == before else stored)
        with consequences.watched(scope) as found:
            _save(actor, kind, record, parts)
        saved = kind.rows().get(pk=record.pk)
        if stored and _content(kind, saved) == before:
            transaction.set_rollback(True)
            return stored, []
    return saved, found.remarks


def _copy_identity(stored: Record, record: Record) -> None:
    record._state.adding = False
    for field in stored._meta.fields:
        if field.primary_key or not field.editable:
            setattr(record, field.attname, getattr(stored, field.attname))


def _save(actor: Actor, kind: Kind, record: Record, parts: list[Any] | None) -> None:
    try:
        if parts is None:
            master_data.save(actor, record)
        else:
            kind.save_with_parts(actor, record, parts)
    except ValidationError as error:
        faults = (Fault(f.field or kind.constraint_field, f.message) for f in faults_in(error))
        raise invalid(faults) from error


def _content(kind: Kind, record: Record) -> dict[str, Any]:
    return {name: value for name, value in kind(record).data.items() if name not in STAMPS}


urlpatterns = [
    path("plant/", Settings.as_view()),
    *_routes("work-centers", kinds.WorkCenterSerializer),
    *_routes("machines", kinds.MachineSerializer, MachineQuery),
    *_routes("shade-groups", kinds.ShadeGroupSerializer),
    *_routes("shared-routes", kinds.SharedRouteSerializer),
    *_routes("shades", kinds.ShadeSerializer, ShadeQuery),
    *_routes("changeover-matrices", kinds.ChangeoverMatrixSerializer),
    *_routes("products", kinds.ProductSerializer),
    *_routes("calendars", kinds.CalendarSerializer),
    *_routes("holidays", kinds.HolidaySerializer),
    *_routes("dated-hours", kinds.DatedHoursSerializer, DatedHoursQuery),
    *_routes("maintenance", kinds.MaintenanceSerializer, MaintenanceQuery),
]
