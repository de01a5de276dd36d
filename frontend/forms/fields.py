"""Form fields that are typed as text in the user's convention, and how forms are rendered."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from difflib import get_close_matches
from functools import cached_property
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.forms.renderers import DjangoTemplates
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.functional import SimpleLazyObject
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from frontend.forms import notation
from planner.models import CodedRecord, Plant
from planner.models.search import fold
from planner.models.validation import HOURS, NOT_A_TRIANGLE, validate_moment
from scheduling import Triangle

LONGEST_ENTRY = 500


class ParsedField(forms.Field):
    """A value that `write` puts into a text box and `read` takes out again."""

    attrs: Mapping[str, Any] = {}

    def read(self, text: str) -> Any:
        raise NotImplementedError

    def write(self, value: Any) -> str:
        return str(value)

    def to_python(self, value: Any) -> Any:
        text = str(value or "").strip()
        if len(text) > LONGEST_ENTRY or "\0" in text:
            raise ValidationError(_("Enter a valid value."), code="invalid")
        return self.read(text) if text else None

    def prepare_value(self, value: Any) -> Any:
        return value if value is None or isinstance(value, str) else self.write(value)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"autocomplete": "off", **self.attrs}


class Number(ParsedField):
    attrs = {"inputmode": "decimal"}

    def read(self, text: str) -> float:
        return notation.read_number(text)

    def write(self, value: float) -> str:
        return notation.write_number(value)


class Quantity(Number):
    """A number that may run into thousands."""

    def read(self, text: str) -> float:
        return notation.read_number(text, thousands=True)


class Times(ParsedField):
    """Low/likely/high in one box. A single number stands for all three."""

    def read(self, text: str) -> Triangle:
        corners = [notation.read_number(part) for part in text.split("/")]
        if len(corners) not in (1, 3):
            raise ValidationError(_("Enter one number, or low/likely/high such as 1/2/4."))
        for corner in corners:
            for check in HOURS:
                check(corner)
        if corners != sorted(corners):
            raise ValidationError(NOT_A_TRIANGLE)
        return Triangle(*corners) if len(corners) == 3 else Triangle.crisp(corners[0])

    def write(self, value: Triangle) -> str:
        return "/".join(map(notation.write_number, value[:1] if value[0] == value[2] else value))


class Day(ParsedField):
    attrs = {"data-calendar": gettext_lazy("Choose from a calendar")}

    def read(self, text: str) -> date:
        return notation.read_day(text)

    def write(self, value: date) -> str:
        return notation.write_day(value)


class TypedTime(str):
    """A time as it was sent, with the answer to which of two it is, if that was asked."""

    occurrence: int | None = None


class MomentInput(forms.TextInput):
    """A box for a time. If that falls in the hour that repeats, it asks which is meant."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        if not isinstance(text := data.get(name), str):
            return text
        typed = TypedTime(text)
        typed.occurrence = {"first": 0, "second": 1}.get(data.get(f"{name}_occurrence"))
        return typed

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, attrs, renderer)
        if not (isinstance(value, TypedTime) and self._occurs_twice(value)):
            return box
        context = {"name": name, "occurrence": value.occurrence}
        return box + render_to_string("forms/occurrence.html", context)

    def _occurs_twice(self, text: str) -> bool:
        try:
            notation.read_moment(text[:LONGEST_ENTRY])
        except ValidationError as error:
            return isinstance(error, notation.RepeatedTime)
        return False


class PickedMoment(forms.DateTimeField):
    """A plant-local date and time from the browser's own picker, which suits a phone."""

    widget = MomentInput({"type": "datetime-local"})
    widget.supports_microseconds = False

    def prepare_value(self, value: Any) -> Any:
        value = super().prepare_value(value)
        return value.isoformat(timespec="minutes") if isinstance(value, datetime) else value

    def to_python(self, value: Any) -> datetime | None:
        try:
            return super().to_python(value)
        except ValidationError as error:
            if error.code != "ambiguous_timezone" or not error.params:
                raise
            occurrence = getattr(value, "occurrence", None)
            return notation.in_plant_time(error.params["datetime"], occurrence)


class Moment(Day):
    """A plant-local date and time. A bare date means the start of that day."""

    widget = MomentInput
    stored: datetime | None = None
    occurrence: int | None = None

    def to_python(self, value: Any) -> Any:
        self.occurrence = getattr(value, "occurrence", None)
        return super().to_python(value)

    def read(self, text: str) -> datetime:
        if self.stored and self.occurrence is None and text == self.write(self.stored):
            return self.stored  # With the seconds that the box does not show.
        typed = notation.read_moment(text, self.occurrence)
        moment = typed if isinstance(typed, datetime) else self.on(typed)
        validate_moment(moment)
        return moment

    def write(self, value: date) -> str:
        return notation.write_moment(value) if isinstance(value, datetime) else super().write(value)

    def on(self, day: date) -> datetime:
        return datetime.combine(day, time(), timezone.get_current_timezone())


class Deadline(Moment):
    """A moment for which a bare date means the end of that day."""

    def on(self, day: date) -> datetime:
        return Plant.load().end_of_day(day)


class SuggestingInput(forms.TextInput):
    """A text box that offers values, each with a description, as one types."""

    suggestions: Iterable[tuple[str, str]] = ()

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        key = f"{attrs['id']}_suggestions"
        box = super().render(name, value, {**attrs, "list": key, "autocomplete": "off"}, renderer)
        options = format_html_join("", '<option value="{}">{}</option>', self.suggestions)
        return format_html('{}<datalist id="{}">{}</datalist>', box, key, options)


def suggest(field: forms.Field, values: Iterable[str]) -> None:
    field.widget = SuggestingInput(field.widget.attrs)
    field.widget.suggestions = [(value, "") for value in values]


class ByCode(ParsedField):
    """A record typed by its code or name, which beats scrolling a list of hundreds."""

    widget = SuggestingInput
    attrs = {"data-complete": True}

    def __init__(self, *, queryset: QuerySet[Any], **options: Any) -> None:
        for meant_for_lists in ("to_field_name", "limit_choices_to", "blank"):
            options.pop(meant_for_lists, None)
        super().__init__(**options)
        self.queryset = queryset

    @cached_property
    def records(self) -> dict[str, CodedRecord]:
        return {record.code: record for record in self.queryset.all()}

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self.widget.suggestions = SimpleLazyObject(self._suggestions)
        return super().get_bound_field(form, field_name)

    def read(self, text: str) -> CodedRecord:
        if text in self.records:
            return self.records[text]
        wanted = fold(text)
        for spelling in ("code", "name"):
            alike = [r for r in self.records.values() if fold(getattr(r, spelling)) == wanted]
            if len(alike) == 1:
                return alike[0]
        raise ValidationError(self._unknown(text), code="invalid_choice")

    def write(self, value: int) -> str:
        return next((code for pk, code, *_about in self._rows if pk == value), "")

    @cached_property
    def _rows(self) -> list[tuple[Any, ...]]:
        """Each record's id, code and description, which are far less to read than `records`."""
        about = [column for column in ("name", "unit") if hasattr(self.queryset.model, column)]
        return list(self.queryset.values_list("pk", "code", *about))

    def _suggestions(self) -> list[tuple[str, str]]:
        return [(code, " · ".join(filter(None, about))) for _pk, code, *about in self._rows]

    def _unknown(self, text: str) -> str:
        codes = {fold(code): code for code in self.records}
        if near := get_close_matches(fold(text), codes, n=1):
            facts = {"text": text, "code": codes[near[0]]}
            return _("“%(text)s” is not in the list. Did you mean %(code)s?") % facts
        return _("“%(text)s” is not in the list. It can be added under Plant.") % {"text": text}


class FormRenderer(DjangoTemplates):
    """Renders `{{ form }}` and `{{ field.as_field_group }}` in the product's own markup."""

    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"
