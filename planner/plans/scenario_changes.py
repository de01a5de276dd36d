"""The changes that a scenario can hold. They are stored as JSON, and name things by code."""

from datetime import datetime
from typing import get_args

from msgspec import Struct


class _Change(Struct, frozen=True, tag_field="what"):
    @property
    def what(self) -> str:
        return str(self.__struct_config__.tag)


class ExtraHours(_Change, frozen=True, tag="extra_hours"):
    machines: tuple[str, ...]
    starts_at: datetime
    ends_at: datetime


class ClosedHours(_Change, frozen=True, tag="closed_hours"):
    machines: tuple[str, ...]
    starts_at: datetime
    ends_at: datetime


class NewMachine(_Change, frozen=True, tag="new_machine"):
    like: str
    code: str


class MachineOut(_Change, frozen=True, tag="machine_out"):
    machine: str
    starts_at: datetime
    ends_at: datetime


class NewOrder(_Change, frozen=True, tag="new_order"):
    reference: str
    product: str
    quantity: float
    due_until: datetime
    shade: str = ""


class DueDate(_Change, frozen=True, tag="due_date"):
    order: str
    due_until: datetime


ScenarioChange = ExtraHours | ClosedHours | NewMachine | MachineOut | NewOrder | DueDate
KINDS: dict[str, type[ScenarioChange]] = {
    kind.__struct_config__.tag: kind for kind in get_args(ScenarioChange)
}
