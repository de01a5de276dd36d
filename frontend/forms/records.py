"""What the forms for orders and master data share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from django import forms
from django.db import models
from django.forms.models import model_to_dict
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Day, Moment, Number
from planner.access.actors import Actor
from planner.models import Record
from planner.models.introspection import editable_fields
from planner.models.validation import CORNERS, NOT_A_TRIANGLE
from planner.plant import master_data

R = TypeVar("R", bound=Record)
FIELD_CLASSES = {models.FloatField: Number, models.DateField: Day, models.DateTimeField: Moment}


def form_field(field: "models.Field[Any, Any]", **options: Any) -> forms.Field | None:
    if type(field) in FIELD_CLASSES:
        options.setdefault("form_class", FIELD_CLASSES[type(field)])
    elif field.is_relation:
        options["to_field_name"] = "code"
        if field.many_to_many:
            options.setdefault("widget", forms.CheckboxSelectMultiple)
        elif field.null and "form_class" not in options:
            options["empty_label"] = _("None")
    elif field.name == "code":
        options.setdefault("help_text", _("Short, and as in your ERP. It cannot change later."))
    return field.formfield(**options)


def name_blank_choice(field: Any, label: Any) -> None:
    """Say what choosing nothing means, in place of Django's row of dashes."""
    if isinstance(field, forms.ModelChoiceField):
        field.empty_label = label
    else:
        field.choices = [("", label), *list(field.choices)[1:]]


def complete_triangle(form: forms.BaseForm, prefix: str) -> None:
    """Give a low or high box that is left blank the likely time."""
    data, names = form.cleaned_data, [prefix + corner for corner in CORNERS]
    likely = names[1]
    if not form.errors.keys() & names:
        hours = [(data[likely] or 0.0) if data[name] is None else data[name] for name in names]
        if data[likely] is None and any(hours):
            form.add_error(likely, _("Enter the likely time too."))
        elif hours != sorted(hours):
            form.add_error(likely, NOT_A_TRIANGLE)
        else:
            data.update(zip(names, hours, strict=True))
            return
    # Zeros keep the model from complaining about the same boxes again.
    data.update(dict.fromkeys(data.keys() & names, 0.0))


def in_use(form: forms.BaseForm, record: models.Model | None, names: Iterable[str]) -> bool:
    """Whether any of these fields is at fault, or is stored with more than its default."""
    blank = type(record)() if record else None
    return any(
        name in form.errors or getattr(record, name, None) != getattr(blank, name, None)
        for name in names
    )


class Fold(NamedTuple):
    """Boxes that most planners never need. They stay out of sight until they are in use."""

    title: str
    boxes: list[forms.BoundField]
    is_open: bool


class RecordForm(forms.ModelForm[R], Generic[R]):
    """Edits `instance`, or else makes a new record, which may start out `like` another.

    It has a box for each editable field of its model. Those in `field_order` come first.
    """

    version = forms.IntegerField(widget=forms.HiddenInput, min_value=0, required=False)
    identifier = "code"
    FOLDS: ClassVar[
        Mapping[Any, Sequence[str]]
    ] = {}  # Titles, each with the fields folded under it.

    class Meta:
        fields: Any = forms.ALL_FIELDS
        formfield_callback = form_field

    def __init__(
        self, data: QueryDict | None = None, instance: R | None = None, like: R | None = None
    ) -> None:
        initial = model_to_dict(like, exclude=[self.identifier]) if like else {}
        initial["version"] = instance.version if instance else 0
        super().__init__(data, instance=instance, initial=initial)
        self.is_new = instance is None
        self.original = copy(instance or like)  # Validation writes into the instance.
        for name, field in self.fields.items():
            if isinstance(field, Moment):
                field.stored = self.initial.get(name)
            elif isinstance(field, forms.ModelChoiceField) and self.original:
                self.initial[name] = _related_records(self.original, name)
        if key := self.fields.get(self.identifier):
            key.error_messages = {**key.error_messages, "unique": _("This is in use already.")}
            key.widget.attrs["autocomplete"] = "off"
            if not self.is_new:
                key.disabled, key.help_text = True, ""
        if self.is_new and not self.is_bound:
            next(iter(self.fields.values())).widget.attrs["autofocus"] = True
        self.set_up()

    def set_up(self) -> None:
        """Adjust the fields, in a subclass."""

    @cached_property
    def parts(self) -> list[forms.BaseForm]:
        """Forms for what belongs to the record, such as the steps of a route."""
        return []

    @property
    def seen_version(self) -> int:
        return self.cleaned_data["version"] or 0

    def is_valid(self) -> bool:
        return all([super().is_valid(), *(part.is_valid() for part in self.parts)])

    def store(self, actor: Actor) -> None:
        master_data.save(actor, self.instance, version=self.seen_version)

    def showing(self, stored: R) -> Self:
        """Return a form with the same boxes, holding what is stored now."""
        return type(self)(None, stored)

    def model_boxes(self) -> list[forms.BoundField]:
        """Return the boxes of the model's own fields, without those that the form adds."""
        names = editable_fields(type(self.instance))
        return [box for box in self if box.name in names]

    def folds(self) -> list[Fold]:
        return [
            Fold(str(title), [self[name] for name in names], in_use(self, self.original, names))
            for title, names in self.FOLDS.items()
        ]

    def unfolded_boxes(self) -> list[forms.BoundField]:
        folded = {box.name for fold in self.folds() for box in fold.boxes}
        return [box for box in self.visible_fields() if box.name not in folded]

    def boxes(self) -> Iterator[forms.BoundField]:
        """Yield every box that a person can fill in."""
        for form in (self, *self.parts):
            yield from (box for box in form.visible_fields() if not box.field.disabled)


def _related_records(record: Record, name: str) -> Any:
    """Return what a relation holds. Choices go by code, but a model form starts from keys."""
    related = getattr(record, name)
    return list(related.all()) if isinstance(related, models.Manager) else related
