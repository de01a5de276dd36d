"""The plant's set-up as JSON. Each record travels with its parts: shifts, entries or route."""

from collections.abc import Callable, Mapping
from datetime import time
from typing import Any, ClassVar, cast

from django.db.models import QuerySet, TimeField
from drf_spectacular.extensions import OpenApiSerializerExtension
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from planner import limits, models
from planner.access.actors import Actor
from planner.access.change_log import STAMPS
from planner.api.fields import EMPTY, ByCode, Code, Deadline, StepNumber, StrictModel
from planner.api.orders.route_changes import LotsBehindField
from planner.api.remarks import Remarks
from planner.models.introspection import editable_fields
from planner.models.triangles import missing_bounds
from planner.plant import master_data

MOST_PARTS = 1_000
MOST_ENTRIES = 10_000
OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True, "allow_blank": True}


@extend_schema_field({"type": "string", "pattern": "^[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?$"})
class TimeOfDay(serializers.TimeField):
    """A time of day by the plant's clock, so with no offset."""

    input_formats = ["%H:%M", "%H:%M:%S"]

    def to_internal_value(self, value: Any) -> time:
        return time.min if value in ("24:00", "24:00:00") else super().to_internal_value(value)


class Codes(serializers.ListField):
    def to_representation(self, data: Any) -> list[str]:
        return [record.code for record in data.all()]


def _list_of(part: "PartSerializer", most: int, **options: Any) -> serializers.ListSerializer[Any]:
    options |= {"max_length": most, "required": False}
    return serializers.ListSerializer(child=part, **options)


def _fields_of(model: type[models.Record], *more: str) -> list[str]:
    return [*editable_fields(model), *more, *STAMPS]


# A record or a part of one, which refers to other records by their codes.
class MasterDataSerializer(StrictModel):
    serializer_field_mapping = {**StrictModel.serializer_field_mapping, TimeField: TimeOfDay}

    def build_relational_field(self, field_name: str, relation_info: Any) -> tuple[Any, Any]:
        options = OPTIONAL if relation_info.model_field.null else {}
        return ByCode, {"model": relation_info.related_model, **options}

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            bounds = {name for name in dict(self.fields) if name.endswith(("low", "high"))}
            data = {k: value for k, value in data.items() if k not in bounds or value not in EMPTY}
            data |= {k: hours for k, hours in missing_bounds(data, {}).items() if k in bounds}
        return super().to_internal_value(data)


class ImpliedBounds(OpenApiSerializerExtension):  # type: ignore[no-untyped-call]
    """Tells the schema that answers always have low and high times, but requests need none."""

    target_class = MasterDataSerializer
    match_subclasses = True

    def map_serializer(self, auto_schema: Any, direction: str) -> dict[str, Any]:
        schema: dict[str, Any] = auto_schema._map_serializer(
            self.target, direction, bypass_extensions=True
        )
        if direction == "request" and "required" in schema:
            schema["required"] = [n for n in schema["required"] if not n.endswith(("low", "high"))]
        return schema


# A row of a record's list.
class PartSerializer(MasterDataSerializer):
    matched_by: ClassVar[list[str]]  # The fields that tell it from the other rows.


# One kind of record. `master_data.py` makes its routes from what is declared here.
class RecordSerializer(MasterDataSerializer):
    key: ClassVar[str] = "code"  # The field that stands in the path.
    parts: ClassVar[str] = ""  # The field that lists its parts.
    save_with_parts: ClassVar[Callable[..., object]]  # Takes the actor, the record and its parts.
    # The field to name when a check that spans several fails.
    constraint_field: ClassVar[str | None] = None
    prefetch: ClassVar[list[str]] = []  # What its parts need. Its own relations are fetched anyway.

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"remarks": Remarks()}

    @classmethod
    def rows(cls) -> QuerySet[Any]:
        model = cast(type[models.Record], cls.Meta.model)
        related = [
            name for name in editable_fields(model) if model._meta.get_field(name).is_relation
        ]
        return model._default_manager.prefetch_related(*related, *cls.prefetch)


class CodedSerializer(RecordSerializer):
    code = Code(required=False, trim_whitespace=False, help_text="The path has it too.")


class PlantSerializer(RecordSerializer):
    class Meta:
        model = models.Plant
        fields = _fields_of(model, "is_demo")
        extra_kwargs = {"time_zone": {"required": True}}


class WorkCenterSerializer(CodedSerializer):
    class Meta:
        model = models.WorkCenter
        fields = _fields_of(model)
        extra_kwargs = {"position": {"max_value": 32_767}}


class MachineSerializer(CodedSerializer):
    parts = "work_centers"

    work_centers = Codes(child=ByCode(models.WorkCenter), max_length=MOST_PARTS, required=False)
    calendar = ByCode(models.Calendar, help_text="With none, around the clock.", **OPTIONAL)
    save_with_parts = staticmethod(master_data.save_machine)

    class Meta:
        model = models.Machine
        fields = _fields_of(model)


class ShadeGroupSerializer(CodedSerializer):
    """Shades that behave alike. Matrices and step times may name a group in place of a shade."""

    class Meta:
        model = models.ShadeGroup
        fields = _fields_of(model)
        extra_kwargs = {"position": {"max_value": 32_767}}


class ShadeSerializer(CodedSerializer):
    class Meta:
        model = models.Shade
        fields = _fields_of(model)


class ChangeoverSerializer(PartSerializer):
    """Hours from one shade, group or class to the next. The likely time is enough."""

    matched_by = ["previous", "following"]

    class Meta:
        model = models.Changeover
        fields = editable_fields(model, without=["matrix"])


class ChangeoverMatrixSerializer(CodedSerializer):
    parts = "entries"
    constraint_field = "default_likely"
    prefetch = ["entries"]

    entries = _list_of(ChangeoverSerializer(), MOST_ENTRIES)

    class Meta:
        model = models.ChangeoverMatrix
        fields = _fields_of(model, "entries")

    @staticmethod
    def save_with_parts(actor: Actor, record: Any, parts: list[Any]) -> None:
        master_data.save_matrix(actor, record, [models.Changeover(**entry) for entry in parts])


class StepMachineSerializer(PartSerializer):
    """A machine that is ruled out for the step, or has times of its own."""

    matched_by = ["machine"]

    class Meta:
        model = models.StepMachine
        fields = editable_fields(model, first=["machine", "ruled_out"], without=["step"])


class StepShadeSerializer(PartSerializer):
    """The step's times for one shade group, or for one shade. They replace both of its own."""

    matched_by = ["shade"]

    class Meta:
        model = models.StepShade
        fields = editable_fields(model, first=["shade"], without=["step"])


class RouteStepSerializer(PartSerializer):
    """One step of a route.

    It takes `fixed_` hours for each load, plus `rate_` minutes for each kg or metre.
    """

    matched_by = ["number"]

    number = StepNumber(help_text="Steps run in this order. Count in tens to leave room.")
    exceptions = _list_of(StepMachineSerializer(), MOST_PARTS)
    shade_times = _list_of(StepShadeSerializer(), MOST_PARTS)

    class Meta:
        model = models.RouteStep
        fields = [
            *editable_fields(model, first=["number", "name", "work_center"], without=["product"]),
            "exceptions",
            "shade_times",
        ]

    def validate(self, attrs: dict[str, Any]) -> master_data.Step:
        exceptions = [models.StepMachine(**row) for row in attrs.pop("exceptions", [])]
        shade_times = [models.StepShade(**row) for row in attrs.pop("shade_times", [])]
        return master_data.Step(models.RouteStep(**attrs), exceptions, shade_times)


class RouteOwnerSerializer(CodedSerializer):
    parts = "steps"
    prefetch = ["steps__work_center", "steps__exceptions__machine", "steps__shade_times"]

    steps = _list_of(RouteStepSerializer(), limits.MAX_ROUTE_STEPS)


class SharedRouteSerializer(RouteOwnerSerializer):
    """A route that many products follow."""

    save_with_parts = staticmethod(master_data.save_shared_route)

    class Meta:
        model = models.SharedRoute
        fields = _fields_of(model, "steps")


class ProductSerializer(RouteOwnerSerializer):
    lots_behind = LotsBehindField()
    save_with_parts = staticmethod(master_data.save_product)

    class Meta:
        model = models.Product
        fields = _fields_of(model, "steps", "lots_behind")


class ShiftSerializer(PartSerializer):
    """One shift of the week.

    One that does not end after it starts runs into the next day. 23:59 means midnight.
    """

    matched_by = ["weekday", "starts"]

    weekday = serializers.IntegerField(min_value=0, max_value=6, help_text="0 is Monday.")
    starts = TimeOfDay()
    ends = TimeOfDay()

    class Meta:
        model = models.Shift
        fields = editable_fields(model, without=["calendar"])


class CalendarSerializer(CodedSerializer):
    parts = "shifts"
    prefetch = ["shifts"]

    shifts = _list_of(ShiftSerializer(), MOST_PARTS)

    class Meta:
        model = models.Calendar
        fields = _fields_of(model, "shifts")

    @staticmethod
    def save_with_parts(actor: Actor, record: Any, parts: list[Any]) -> None:
        master_data.save_calendar(actor, record, [models.Shift(**shift) for shift in parts])


class HolidaySerializer(RecordSerializer):
    """A day on which the plant is closed.

    It cancels the shifts that start on it. A machine with no calendar stops for the day.
    """

    key = "day"
    parts = "spared_machines"

    day = serializers.DateField(required=False, help_text="The path has it too.")
    spared_machines = Codes(
        child=ByCode(models.Machine),
        max_length=MOST_PARTS,
        required=False,
        help_text="They work as usual.",
    )
    save_with_parts = staticmethod(master_data.save_holiday)

    class Meta:
        model = models.Holiday
        fields = _fields_of(model)


class DatedHoursSerializer(CodedSerializer):
    """Hours in which some machines work or stand still, whatever shifts and holidays say."""

    parts = "machines"
    constraint_field = "ends_at"

    machines = Codes(child=ByCode(models.Machine), max_length=MOST_PARTS)
    ends_at = Deadline(help_text="A bare date, or 23:59, means the midnight that ends the day.")
    save_with_parts = staticmethod(master_data.save_dated_hours)

    class Meta:
        model = models.DatedHours
        fields = _fields_of(model)


class MaintenanceSerializer(CodedSerializer):
    constraint_field = "ends_at"

    ends_at = Deadline(help_text="A bare date means 23:59 of that day.")

    class Meta:
        model = models.Maintenance
        fields = _fields_of(model)
