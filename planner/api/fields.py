"""What the API's serializers are made of: nothing is guessed, and nothing dropped silently."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from functools import cached_property
from itertools import islice
from typing import Any, cast

from django.db import models
from django.utils import timezone
from django.utils.dateparse import parse_date, parse_datetime
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.fields import empty

from planner.models import CodedRecord, Order, Plant

EMPTY = (None, "")
MOST_UNKNOWN_NAMED = 20
YEARS = range(1900, 2200)  # Wide enough for a filter; the models have narrower bounds.


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(number):
            self.fail("invalid")
        return number


class Moment(serializers.DateTimeField):
    """An ISO 8601 moment. With no offset it is plant time, and a bare date is that day's start."""

    default_error_messages = {
        "invalid": gettext_lazy(
            "Enter a date such as 2027-03-31, or a time such as 2027-03-31T14:00:00-05:00."
        ),
        "overflow": gettext_lazy("This date is too far away."),
        "make_aware": gettext_lazy(
            "The clocks change at this time in %(zone)s, so add an offset such as +01:00."
        ),
    }

    def to_internal_value(self, value: Any) -> datetime:
        try:
            moment = self._parse(value.strip())
        except (ValueError, AttributeError):
            self.fail("invalid")
        if moment.year not in YEARS:
            self.fail("overflow")
        if timezone.is_naive(moment):
            moment = timezone.make_aware(moment)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():  # Skipped or repeated.
                zone = {"zone": timezone.get_current_timezone_name()}
                raise ValidationError(self.error_messages["make_aware"] % zone)
        return moment.astimezone(UTC)

    def on_day(self, day: date) -> datetime:
        return datetime.combine(day, time.min, timezone.get_current_timezone())

    def _parse(self, text: str) -> datetime:
        if day := parse_date(text):
            return self.on_day(day)
        # In a query string, an offset's unescaped plus sign arrives as a space.
        moment = parse_datetime(re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", text))
        if moment is None:
            raise ValueError(text)
        return moment


class Deadline(Moment):
    """A moment for which a bare date is the end of that day."""

    def on_day(self, day: date) -> datetime:
        return self._plant.end_of_day(day)

    @cached_property
    def _plant(self) -> Plant:
        return self.context.get("plant") or Plant.load()


class Text(serializers.CharField):
    def run_validation(self, data: Any = empty) -> Any:
        # Many ERPs have null for an empty text.
        return super().run_validation("" if data is None and self.allow_blank else data)

    def to_internal_value(self, data: Any) -> str:
        if isinstance(data, float):  # 1.10 would become "1.1".
            self.fail("invalid")
        return super().to_internal_value(data)


class Code(Text):
    """One of the ERP's codes."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=64, **options)


class ByCode(Code):
    """A record of master data. Its table is read once, however long the batch."""

    def __init__(self, model: type[CodedRecord], **options: Any) -> None:
        super().__init__(**options)
        self.model = model

    def run_validation(self, data: Any = empty) -> Any:
        code = super().run_validation(data)
        if not code:
            return None
        if code not in self._records:
            raise ValidationError(self._unknown(code))
        return self._records[code]

    @cached_property
    def _records(self) -> dict[str, CodedRecord]:
        return self.model._default_manager.in_bulk(field_name="code")

    @cached_property
    def _codes_in_any_case(self) -> dict[str, str]:
        return {code.casefold(): code for code in self._records}

    def _unknown(self, code: str) -> str:
        if near := self._codes_in_any_case.get(code.casefold()):
            words = {"code": code, "near": near}
            return _("The code %(code)s is unknown. Did you mean %(near)s?") % words
        return _("The code %(code)s is unknown.") % {"code": code}


class ByReference(Code):
    def run_validation(self, data: Any = empty) -> Any:
        reference = super().run_validation(data)
        if reference is None:
            return None
        if order := Order.objects.filter(reference=reference).first():
            return order
        raise ValidationError(_("There is no order %(order)s.") % {"order": reference})


class StepNumber(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", "The step's number in its product's route.")
        super().__init__(min_value=1, max_value=32_767, **options)


class LotNumber(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=32_767, **options)


class Strict(serializers.Serializer[Any]):
    """A serializer that refuses unknown fields by name.

    Read-only ones are passed over, so an answer can be sent back.
    """

    def to_internal_value(self, data: Any) -> Any:
        faults = self._unknown_fields(data) if isinstance(data, Mapping) else {}
        try:
            values = super().to_internal_value(data)
        except ValidationError as error:
            raise ValidationError(faults | serializers.as_serializer_error(error)) from None
        if faults:
            raise ValidationError(faults)
        return values

    def _unknown_fields(self, data: Mapping[str, Any]) -> dict[str, Any]:
        unknown = (name for name in data if name not in self.fields)
        return {name: [self._what_is_known] for name in islice(unknown, MOST_UNKNOWN_NAMED)}

    @cached_property
    def _what_is_known(self) -> str:
        known = ", ".join(name for name, field in self.fields.items() if not field.read_only)
        if not known:
            return _("This name is unknown. None is taken here.")
        return _("This name is unknown. These are known: %(names)s.") % {"names": known}


# An empty value clears its field: a list loses its rows, and a number goes back to its default.
class StrictModel(Strict, serializers.ModelSerializer[Any]):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.CharField: Text,
        models.DateTimeField: Moment,
        models.FloatField: Number,
    }

    def get_validators(self) -> list[Any]:
        return []  # Uniqueness is for the actions to check, under their lock.

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            cleared = self._cleared_values
            data = {k: cleared.get(k, v) if v in EMPTY else v for k, v in data.items()}
        return super().to_internal_value(data)

    @cached_property
    def _cleared_values(self) -> dict[str, Any]:
        model = cast(type[models.Model], self.Meta.model)
        optional = {name for name, field in self.fields.items() if not field.required}
        columns = [f for f in model._meta.fields if f.editable and f.name in optional]
        lists = serializers.ListField, serializers.ListSerializer
        return {
            **{f.name: "" for f in columns if f.blank and isinstance(f, models.CharField)},
            **{f.name: f.get_default() for f in columns if f.has_default()},
            **{name: None for name, field in self.fields.items() if field.allow_null},
            **{name: [] for name, field in self.fields.items() if isinstance(field, lists)},
        }


def validated(serializer: type[serializers.Serializer[Any]], data: Any) -> Any:
    if data is None:  # To a serializer, that would mean that it is not there to read.
        raise ValidationError(_("Send a JSON object."))
    return serializer().run_validation(data)
