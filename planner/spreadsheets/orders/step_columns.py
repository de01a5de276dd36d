"""Columns with an order's own time or machines for a step, such as "Hours" or "Machines 20".

Such a column's field is its kind, and after a colon the step that it names: `machines:20`.
"""

import re
from collections.abc import Iterable
from functools import cached_property

from django.utils.translation import gettext as _

from planner.models import RouteStep
from planner.models.search import fold
from planner.spreadsheets.orders.vocabulary import FIELDS, STEP_FIELDS, header_ranks

NUMBERED = re.compile(rf"({'|'.join(STEP_FIELDS)}):[0-9]{{1,5}}")
FILLERS = {"step", "for", "of", "in", "paso", "para", "de", "del", "en"}


def is_field(name: str) -> bool:
    """Whether a column can be mapped to this by hand."""
    return name in FIELDS or bool(NUMBERED.fullmatch(name))


def label_of(field: str) -> str:
    kind, _colon, step = field.partition(":")
    label = str(FIELDS[kind])
    return _("%(what)s, step %(step)s") % {"what": label, "step": step} if step else label


def field_choices(in_use: Iterable[str]) -> dict[str, str]:
    """Return what a column may be read as, with the labels."""
    numbers = RouteStep.objects.values_list("number", flat=True).distinct()
    numbered = [f"{kind}:{number}" for number in numbers for kind in STEP_FIELDS]
    return {field: label_of(field) for field in (*FIELDS, *numbered, *filter(None, in_use))}


class StepHeaders:
    """Recognises the headers that name a step, by its number, its name or its work center."""

    def field_of(self, header: str) -> str:
        words = _words(header)
        if len(words) < 2:
            return ""
        for word, rest in ((words[0], words[1:]), (words[-1], words[:-1])):
            kind = next((kind for kind in STEP_FIELDS if word in header_ranks(kind)), "")
            if kind and (step := self._step(rest)):
                return f"{kind}:{step}"
        return ""

    def _step(self, words: tuple[str, ...]) -> str:
        numbered = re.fullmatch("[0-9]{1,5}", words[0])
        if numbered and (len(words) == 1 or words[1:] in self._names):
            return str(int(words[0]))
        return self._names.get(words, "")

    @cached_property
    def _names(self) -> dict[tuple[str, ...], str]:
        rows = RouteStep.objects.values_list("name", "work_center__code", "work_center__name")
        return {_words(name): name for row in rows.order_by().distinct() for name in row if name}


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in re.findall(r"[^\W_]+", fold(text)) if word not in FILLERS)
