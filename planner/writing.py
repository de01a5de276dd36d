"""What all actions that change the plant share: one lock, version checks and the change log."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime

from django.db import models, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.errors import EditedMeanwhile
from planner.models import Change, Record, Revision


@contextmanager
def exclusive() -> Iterator[None]:
    """A transaction that no other writer overlaps, on SQLite and PostgreSQL alike.

    A plant writes a few rows a second at most, so one lock costs nothing and lets every action
    check and then write without a race. Readers never wait for it.
    """
    with transaction.atomic():
        while not Revision.objects.update(id=1):
            Revision.load()
        yield


def expire_forecast() -> None:
    Revision.objects.update(forecast=uuid.uuid4())


def expire_master_data() -> None:
    Revision.objects.update(forecast=uuid.uuid4(), master_data=uuid.uuid4())


def check_version(stored: Record | None, expected: int | None) -> None:
    """Refuse if the caller saw another version than the stored one. `None` overwrites."""
    if expected is None or expected == (stored.version if stored else 0):
        return
    if stored is None:
        raise EditedMeanwhile(_("This was deleted while you were editing it."))
    raise EditedMeanwhile(
        _("%(who)s changed %(what)s while you were editing it.")
        % {"who": stored.updated_by or _("Somebody"), "what": stored}
    )


def stamp(actor: Actor, record: Record, stored: Record | None) -> None:
    record.version = stored.version + 1 if stored else 1
    record.updated_at = timezone.now()
    record.updated_by = actor.name


def changed_fields(before: models.Model, after: models.Model) -> dict[str, list[str]]:
    """The editable fields that differ, each with both values as text."""
    return {
        field.name: [_as_text(getattr(record, field.name)) for record in (before, after)]
        for field in after._meta.fields
        if field.editable
        and not field.primary_key
        and getattr(before, field.attname) != getattr(after, field.attname)
    }


def change(
    actor: Actor,
    action: Change.Action,
    subject: models.Model,
    fields: Mapping[str, list[str]] | None = None,
) -> Change:
    """An unsaved line of the change log."""
    return Change(
        by=actor.name,
        action=action,
        subject_type=subject._meta.model_name or "",
        subject=str(subject),
        fields=fields or {},
    )


def history(subject: models.Model) -> models.QuerySet[Change]:
    return Change.objects.filter(subject_type=subject._meta.model_name, subject=str(subject))


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return "" if value is None else str(value)
