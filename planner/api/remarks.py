"""The consequences of an edit, as its answer gives them."""

from collections.abc import Iterable
from typing import Any

from msgspec import Struct
from rest_framework import serializers
from rest_framework.fields import SkipField, empty

from planner.orders.remarks import Kind, Remark


class EditRemark(Struct):
    kind: str
    order: str | None
    text: str


class ConsequenceSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(help_text=f"So far: {', '.join(Kind)}.")
    order = serializers.CharField(allow_null=True)
    text = serializers.CharField()


class Remarks(serializers.ListField):
    """Only an edit's answer has it. It is passed over when that answer is sent back."""

    def __init__(self) -> None:
        text = "What the edit did besides, if anything. It is ignored in a request."
        super().__init__(child=ConsequenceSerializer(), required=False, help_text=text)

    def run_validation(self, data: Any = empty) -> Any:
        super().run_validation(data)
        raise SkipField


def as_data(remarks: Iterable[Remark]) -> list[EditRemark]:
    return [EditRemark(*remark) for remark in remarks]
