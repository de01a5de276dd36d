"""An order's own times and machines as JSON."""

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import extend_schema_field
from msgspec.structs import replace
from rest_framework import serializers

from planner import limits
from planner.api.fields import Code, Number, StepNumber, Strict
from planner.models.validation import CORNERS
from planner.orders.own_steps import Stored, from_stored, to_stored
from planner.plans.routes import OwnStep
from scheduling import Triangle

MOST_MACHINES = 1_000
NUMBER = {"type": "number"}
RANGE = {"type": "object", "properties": dict.fromkeys(CORNERS, NUMBER), "required": ["likely"]}


class _Range(Strict):
    low, likely, high = Number(required=False), Number(), Number(required=False)


@extend_schema_field({"oneOf": [NUMBER, RANGE]})
class Hours(Number):
    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return Triangle.crisp(super().to_internal_value(data))
        given = _Range().run_validation(data)
        return Triangle(*(given.get(corner, given["likely"]) for corner in CORNERS))

    def to_representation(self, value: Any) -> Any:
        return dict(zip(CORNERS, value, strict=True))


class OwnStepSerializer(Strict):
    step = StepNumber()
    hours = Hours(
        required=False, allow_null=True, help_text="For each load. The likely time will do."
    )
    machines = serializers.ListField(
        child=Code(),
        required=False,
        allow_null=True,
        max_length=MOST_MACHINES,
        help_text="The machines or work centers allowed. With none, all that the route allows.",
    )


class OwnSteps(serializers.ListSerializer[Any]):
    def __init__(self, **options: Any) -> None:
        options |= {"child": OwnStepSerializer(), "max_length": limits.MAX_ROUTE_STEPS}
        super().__init__(**options)

    def to_representation(self, data: Any) -> Any:
        return super().to_representation(from_stored(data))


def merged_own_steps(stored: Stored, sent: list[dict[str, Any]]) -> Stored:
    """Return the rows that were sent, each with its stored values for what it leaves out."""
    by_step = {own.step: own for own in from_stored(stored)}
    return to_stored(replace(by_step.get(row["step"], OwnStep(row["step"])), **row) for row in sent)
