"""The plant's set-up as JSON. Each record travels with its parts: shifts, entries or route."""

from datetime import time
from typing import Any, ClassVar, cast

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from planner import limits, models
from planner.access import Actor
from planner.actions import master_data
from planner.api.fields import ByCode, Code, Deadline, StepNumber, StrictModel
from planner.api.records import STAMPS

MOST_PARTS = 1_000
MOST_ENTRIES = 10_000
TIMES = ["fixed_low", "fixed_likely", "fixed_high", "rate_low", "rate_likely", "rate_high"]
KEPT = "Left out, these stay as they are."
OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True, "allow_blank": True}


@extend_schema_field({"type": "string", "pattern": "^[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?$"})
class TimeOfDay(serializers.TimeField):
    """By the plant's clock, so with no offset."""

    input_formats = ["%H:%M", "%H:%M:%S"]

    def to_internal_value(self, value: Any) -> time:
        return time.min if value in ("24:00", "24:00:00") else super().to_internal_value(value)


class Codes(serializers.ListField):
    def to_representation(self, data: Any) -> list[str]:
        return [record.code for record in data.all()]


def _list_of(part: StrictModel, most: int, **options: Any) -> serializers.ListSerializer[Any]:
    options |= {"max_length": most, "required": False}
    return serializers.ListSerializer(child=part, **options)


# One kind of record. `planner.api.plant` makes its routes from what is declared here.
class RecordSerializer(StrictModel):
    key: ClassVar[str] = "code"  # The field that stands in the path.
    parts: ClassVar[str] = ""  # The field that lists its parts.
    # The field to name when a check that spans several fails.
    checked_last: ClassVar[str | None] = None
    prefetch: ClassVar[list[str]] = []

    @classmethod
    def rows(cls) -> QuerySet[Any]:
        model = cast(type[models.Record], cls.Meta.model)
        return model._default_manager.prefetch_related(*cls.prefetch)

    @staticmethod
    def save_with_parts(actor: Actor, record: Any, parts: list[Any]) -> None:
        raise NotImplementedError


class CodedSerializer(RecordSerializer):
    code = Code(required=False, trim_whitespace=False, help_text="The path has it too.")


class PlantSerializer(RecordSerializer):
    class Meta:
        model = models.Plant
        fields = [
            *("name", "time_zone", "tardiness_weight", "earliness_weight", "default_window_hours"),
            *("safety_margin_hours", "frozen_hours", "min_gain_percent"),
            *("date_order", "decimal_mark", "is_demo", *STAMPS),
        ]
        extra_kwargs = {"time_zone": {"required": True}}


class WorkCenterSerializer(CodedSerializer):
    class Meta:
        model = models.WorkCenter
        fields = ["code", "name", "position", *STAMPS]
        extra_kwargs = {"position": {"max_value": 32_767}}


class MachineSerializer(CodedSerializer):
    parts = "work_centers"
    prefetch = ["work_centers", "calendar", "changeover_matrix"]

    work_centers = Codes(
        child=ByCode(models.WorkCenter), max_length=MOST_PARTS, required=False, help_text=KEPT
    )
    calendar = ByCode(models.Calendar, help_text="With none, around the clock.", **OPTIONAL)
    changeover_matrix = ByCode(models.ChangeoverMatrix, **OPTIONAL)

    class Meta:
        model = models.Machine
        fields = [
            *("code", "name", "work_centers", "calendar", "may_pause", "changeover_matrix"),
            *("last_family", "max_load_kg", "time_factor", "retired", *STAMPS),
        ]

    @staticmethod
    def save_with_parts(actor: Actor, record: Any, parts: list[Any]) -> None:
        master_data.save_machine(actor, record, parts)


class ShadeSerializer(CodedSerializer):
    class Meta:
        model = models.Shade
        fields = ["code", "name", "colour", *STAMPS]


class ChangeoverSerializer(StrictModel):
    """Hours from one shade or class to the next."""

    class Meta:
        model = models.Changeover
        fields = ["previous", "following", "low", "likely", "high"]


class ChangeoverMatrixSerializer(CodedSerializer):
    parts = "entries"
    checked_last = "default_likely"
    prefetch = ["entries"]

    entries = _list_of(ChangeoverSerializer(), MOST_ENTRIES, help_text=KEPT)

    class Meta:
        model = models.ChangeoverMatrix
        fields = [
            *("code", "name", "default_low", "default_likely", "default_high", "entries", *STAMPS)
        ]

    @staticmethod
    def save_with_parts(actor: Actor, record: Any, parts: list[Any]) -> None:
        master_data.save_matrix(actor, record, [models.Changeover(**entry) for entry in parts])


class StepMachineSerializer(StrictModel):
    """One machine is ruled out for the step, or has times of its own."""

    machine = ByCode(models.Machine)

    class Meta:
        model = models.StepMachine
        fields = ["machine", "ruled_out", *TIMES]


class RouteStepSerializer(StrictModel):
    """It takes `fixed_` hours for each load, plus `rate_` minutes for each kg or metre."""

    number = StepNumber(help_text="Steps run in this order. Count in tens to leave room.")
    work_center = ByCode(models.WorkCenter)
    exceptions = _list_of(StepMachineSerializer(), MOST_PARTS)

    class Meta:
        model = models.RouteStep
        fields = [
            *("number", "name", "work_center", *TIMES),
            *("changeover_class", "rest_hours", "exceptions"),
        ]

    def validate(self, attrs: dict[str, Any]) -> master_data.Step:
        exceptions = [models.StepMachine(**row) for row in attrs.pop("exceptions", [])]
        return master_data.Step(models.RouteStep(**attrs), exceptions)


class ProductSerializer(CodedSerializer):
    parts = "steps"
    prefetch = ["default_shade", "steps__work_center", "steps__exceptions__machine"]

    default_shade = ByCode(models.Shade, **OPTIONAL)
    steps = _list_of(RouteStepSerializer(), limits.MAX_ROUTE_STEPS, help_text=KEPT)

    class Meta:
        model = models.Product
        fields = ["code", "name", "unit", "kg_per_metre", "default_shade", "steps", *STAMPS]

    @staticmethod
    def save_with_parts(actor: Actor, record: Any, parts: list[Any]) -> None:
        master_data.save_product(actor, record, parts)


class ShiftSerializer(StrictModel):
    """One that does not end after it starts runs into the next day."""

    weekday = serializers.IntegerField(min_value=0, max_value=6, help_text="0 is Monday.")
    starts = TimeOfDay()
    ends = TimeOfDay()

    class Meta:
        model = models.Shift
        fields = ["weekday", "starts", "ends"]


class CalendarSerializer(CodedSerializer):
    parts = "shifts"
    prefetch = ["shifts"]

    shifts = _list_of(ShiftSerializer(), MOST_PARTS, help_text=KEPT)

    class Meta:
        model = models.Calendar
        fields = ["code", "name", "shifts", *STAMPS]

    @staticmethod
    def save_with_parts(actor: Actor, record: Any, parts: list[Any]) -> None:
        master_data.save_calendar(actor, record, [models.Shift(**shift) for shift in parts])


class HolidaySerializer(RecordSerializer):
    key = "day"

    day = serializers.DateField(required=False, help_text="The path has it too.")

    class Meta:
        model = models.Holiday
        fields = ["day", "name", *STAMPS]


class MaintenanceSerializer(CodedSerializer):
    checked_last = "ends_at"
    prefetch = ["machine"]

    machine = ByCode(models.Machine)
    ends_at = Deadline(help_text="A bare date means 23:59 of that day.")

    class Meta:
        model = models.Maintenance
        fields = ["code", "name", "machine", "starts_at", "ends_at", *STAMPS]
