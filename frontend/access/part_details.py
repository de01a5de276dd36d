"""What the change log holds about a record's parts and lists, in the reader's language."""

import re
from collections.abc import Iterator

from django.apps import apps
from django.db import models
from django.utils.dates import WEEKDAYS
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from frontend.templatetags.display import number
from planner.models import Change, RouteStep, StepMachine
from planner.plant.part_changes import NOT_LOGGED, SEPARATOR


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
    """PostgreSQL shuffles JSON keys, and step 100 comes after step 20."""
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
