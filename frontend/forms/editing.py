"""Saving a form so that two people's edits never overwrite each other unknowingly.

The page carries what its boxes held when it was opened. If somebody else saves first, their
changes are listed and taken into the boxes that this user left alone, and nothing typed is lost.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import msgspec
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext as _

from frontend.forms.records import RecordForm
from frontend.forms.submission import submitted
from frontend.refusals import refusals_on
from planner.access.actors import Actor
from planner.errors import EditedMeanwhile
from planner.models import Record, Role

Entries = dict[str, list[str]]  # By input name, as a browser would send them.


class TheirChange(NamedTuple):
    label: str
    before: str
    after: str
    yours: str | None  # What this user typed instead, if they changed it too.


class Editor:
    """One form on one page. Templates show it with `forms/editor.html`."""

    def __init__(
        self,
        request: HttpRequest,
        form_class: type[RecordForm[Any]],
        record: Record | None = None,
        **options: Any,
    ) -> None:
        self.form = form_class(submitted(request), record, **options)
        self.seen = _read_entries(request.POST.get("seen", ""))
        self.overtaken = ""
        self.their_changes: list[TheirChange] = []
        self._options = options

    def save(self, actor: Actor) -> bool:
        """Store the form if it was sent and is valid, and return whether it was stored."""
        if not self.form.is_bound:
            return False
        actor.require(Role.PLANNER)
        if self.form.is_valid():
            with refusals_on(self.form):
                try:
                    self.form.store(actor)
                except EditedMeanwhile as conflict:
                    self._merge(conflict)
                else:
                    return True
        return False

    @property
    def seen_json(self) -> str:
        return msgspec.json.encode(
            self.seen if self.form.is_bound else _entries(self.form)
        ).decode()

    @property
    def has_errors(self) -> bool:
        return any(form.errors for form in (self.form, *self.form.parts))

    def _merge(self, conflict: EditedMeanwhile) -> None:
        form_class, record = type(self.form), self.form.instance
        stored = type(record)._default_manager.filter(pk=record.pk).first()
        if stored is None:
            raise conflict
        theirs = self.form.showing(stored)
        labels = {
            box.html_name: _label(box) for form in (self.form, theirs) for box in form.boxes()
        }
        data, current = QueryDict(mutable=True), _entries(theirs)
        data.update(self.form.data)
        for name, label in labels.items():
            before, after = self.seen.get(name, []), current.get(name, [])
            if before != after:
                typed = sorted(filter(None, data.getlist(name)))
                yours = None if typed in (before, after) else _in_words(typed)
                change = TheirChange(label, _in_words(before), _in_words(after), yours)
                self.their_changes.append(change)
                if typed == before:
                    data.setlist(name, after)
        data["version"] = str(stored.version)
        self.form = form_class(data, stored, **self._options)
        self.seen, self.overtaken = current, str(conflict)


def _entries(form: RecordForm[Any]) -> Entries:
    return {box.html_name: texts for box in form.boxes() if (texts := _texts(box.value()))}


def _texts(value: Any) -> list[str]:
    if isinstance(value, bool):
        return ["on"] * value
    values = value if isinstance(value, list) else [value]
    return sorted(str(each) for each in values if each not in (None, ""))


def _read_entries(text: str) -> Entries:
    with suppress(msgspec.DecodeError):
        return msgspec.json.decode(text, type=Entries)
    return {}


def _label(box: Any) -> str:
    return " · ".join(filter(None, [str(getattr(box.form, "title", "")), str(box.label)]))


def _in_words(texts: list[str]) -> str:
    return _("Yes") if texts == ["on"] else ", ".join(texts) or "–"
