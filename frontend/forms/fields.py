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


class Moment(Day):
    """A plant-local date and time. A bare date means the start of that day."""

    stored: datetime | None = None

    def read(self, text: str) -> datetime:
        if self.stored and text == self.write(self.stored):
            return self.stored  # With the seconds that the box does not show.
        typed = notation.read_moment(text)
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
