"""Lines of the change log in the reader's language. The log itself holds plain text."""

import json
import re
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django import template
from django.apps import apps
from django.db import models
from django.utils.dates import WEEKDAYS
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from frontend.display import number, when
from frontend.forms.notation import write_day
from planner.models import Change, Pin, RouteStep, StepMachine
from planner.plant.part_changes import NOT_LOGGED, SEPARATOR
from planner.spreadsheets.report import own_step_differences, spelled_out

register = template.Library()
# What is logged on an order about its lots and pins. No form labels these.
LOT_LABELS = {"lot": gettext_lazy("Lot"), "route": gettext_lazy("Route")}
# The fields of pins and reports, which no form labels either.
LABELS = {
    "kind": gettext_lazy("What"),
    "order": gettext_lazy("order"),
    "step_number": gettext_lazy("step"),
    "machine": gettext_lazy("machine"),
    "sent_to": gettext_lazy("Moved to"),
    "at": gettext_lazy("When"),
    "until": gettext_lazy("Expected back"),
    "assumed": gettext_lazy("Assumed"),
    "undone_at": gettext_lazy("Undone"),
    "hold_until": gettext_lazy("held until"),
}


class Detail(NamedTuple):
    label: str
    before: str
    after: str


@register.filter
def subject_kind(change: Change) -> str:
    if change.subject_type == "run":
        return _("Run")
    return str(capfirst(apps.get_model("planner", change.subject_type)._meta.verbose_name))


@register.filter
def details(change: Change) -> list[Detail]:
    of_pin = change.action in (Change.Action.PINNED, Change.Action.UNPINNED)
    model = Pin if of_pin else apps.get_model("planner", change.subject_type)
    is_unlabelled = of_pin or change.subject_type == "report"
    about_lots = _about_lots(change.fields) if change.subject_type == "order" else []
    own = [
        Detail(
            str(
                capfirst(
                    LABELS.get(field.name, field.verbose_name)
                    if is_unlabelled
                    else field.verbose_name
                )
            ),
            *(_in_words(field, text) for text in change.fields[field.name]),
        )
        for field in model._meta.fields  # In the model's order: PostgreSQL shuffles JSON keys.
        if field.name in change.fields and field.name not in ("lot", "own_steps")
    ]
    return [*about_lots, *own, *_own_steps(change.fields), *map(Detail._make, part_details(change))]


def _own_steps(fields: dict[str, list[str]]) -> list[Detail]:
    before, after = (json.loads(text or "[]") for text in fields.get("own_steps", ["", ""]))
    return [
        Detail(label, spelled_out(old) if old else "", spelled_out(new) if new else "")
        for label, old, new in own_step_differences(before, after)
    ]


def _about_lots(fields: dict[str, list[str]]) -> list[Detail]:
    found = [Detail(str(label), *fields[key]) for key, label in LOT_LABELS.items() if key in fields]
    if all(fields.get("lots", [""])):  # How many there were, and are.
        found.append(Detail(_("Lots"), *fields["lots"]))
    elif "lots" in fields:
        gone, added = fields["lots"]  # Such as "2: 400 kg".
        lot, _colon, amount = (gone or added).partition(": ")
        quantity, _space, unit = amount.partition(" ")
        label = _("Lot %(lot)s removed") if gone else _("Lot %(lot)s added")
        amount = amount and f"{number(float(quantity), 3)} {unit}"
        found.append(Detail(label % {"lot": lot}, "", amount))
    return found


def _in_words(field: "models.Field[Any, Any]", text: str) -> str:
    if not text:
        return text
    if isinstance(field, models.DateTimeField):
        return when(datetime.fromisoformat(text))
    if isinstance(field, models.DateField):
        return write_day(date.fromisoformat(text))
    if isinstance(field, models.FloatField):
        return number(float(text), 4)
    if isinstance(field, models.BooleanField):
        return _("Yes") if text == "True" else _("No")
    return next((str(label) for value, label in field.flatchoices if str(value) == text), text)


def part_details(change: Change) -> Iterator[tuple[str, str, str]]:
    """Yield the label and both values of each list, step, day of shifts or cell that changed."""
    model = apps.get_model("planner", change.subject_type)
    for field in model._meta.many_to_many:
        if field.name in change.fields:
            before, after = change.fields[field.name]
            yield str(capfirst(field.verbose_name)), before, after
    for key in sorted((key for key in change.fields if SEPARATOR in key), key=_by_number):
        (kind, *path), (before, after) = key.split(SEPARATOR), change.fields[key]
        if kind == "shifts":
            yield str(capfirst(WEEKDAYS[int(path[0])])), before or _("Closed"), after or _("Closed")
        elif kind == "entries":
            yield " → ".join(path), _hours(before), _hours(after)
        else:
            yield _of_step(path, before, after)
    if NOT_LOGGED in change.fields:
        yield _("Further changes"), "", change.fields[NOT_LOGGED][1]


def _by_number(key: str) -> list[str]:
    """Return a sort key that puts steps in the order of their numbers.

    PostgreSQL shuffles JSON keys, and step 100 comes after step 20.
    """
    return [part.zfill(5) if part.isdecimal() else part for part in key.split(SEPARATOR)]


def _of_step(path: list[str], before: str, after: str) -> tuple[str, str, str]:
    step = {"number": path[0]}
    if len(path) == 1:
        label = _("Step %(number)s added") if after else _("Step %(number)s removed")
        return label % step, "", before or after
    field = (StepMachine if path[-1] == "ruled_out" else RouteStep)._meta.get_field(path[-1])
    assert isinstance(field, models.Field)
    words = [_("Step %(number)s") % step, *path[2:-1], str(capfirst(field.verbose_name))]
    if isinstance(field, models.BooleanField):
        before, after = (_("Yes") if text else _("No") for text in (before, after))
    elif isinstance(field, models.FloatField):
        before, after = (text and number(float(text), 4) for text in (before, after))
    return " · ".join(words), before, after


def _hours(text: str) -> str:
    return re.sub(r"\d[\d.e+-]*", lambda found: number(float(found[0]), 4), text)
