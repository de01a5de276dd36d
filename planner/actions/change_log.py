"""The log of who changed what."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime

from django.db import models

from planner.access import Actor
from planner.models import Change


def changed_fields(before: models.Model, after: models.Model) -> dict[str, list[str]]:
    """Return the editable fields that differ, each with both values as text."""
    return {
        field.name: [_as_text(getattr(record, field.name)) for record in (before, after)]
        for field in after._meta.fields
        if field.editable
        and not field.primary_key
        and getattr(before, field.attname) != getattr(after, field.attname)
    }


def entry(
    actor: Actor,
    action: Change.Action,
    subject: models.Model,
    fields: Mapping[str, list[str]] | None = None,
) -> Change:
    """Return an unsaved line of the change log."""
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
    if isinstance(value, list):
        return json.dumps(value) if value else ""
    return "" if value is None else str(value)
