"""The change log: the one record of events, in which every action ends.

Versions, stamps and the tokens of caches all follow from here. The caller holds the lock.
"""

import json
import uuid
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta

from django.apps import apps
from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone

from planner.access.actors import Actor
from planner.models import Change, Record, Revision

STAMPS = ["version", "updated_at", "updated_by"]
TICK = timedelta(microseconds=1)
# A backup cannot know how often a record was saved after it was made.
VERSIONS_SKIPPED_AFTER_A_RESTORE = 1000


def record(
    actor: Actor,
    action: Change.Action,
    subject: models.Model,
    fields: Mapping[str, list[str]] | None = None,
) -> None:
    """Log one event."""
    record_all([entry(actor, action, subject, fields)])


def record_all(changes: Sequence[Change]) -> None:
    """Log events that happen together, and renew the tokens of what they make stale."""
    if not changes:
        return
    moment = _moment_after(Revision.load())
    for change in changes:
        change.at = moment
    Change.objects.bulk_create(changes)
    kinds = {(change.subject_type, change.action) for change in changes}
    tokens = {name: uuid.uuid4() for kind in kinds for name in _tokens(*kind)}
    Revision.objects.update(changed_at=moment, **tokens)


def next_moment() -> datetime:
    """Return the time to stamp a change with. It is now, unless the clock has stepped back."""
    moment = _moment_after(Revision.load())
    Revision.objects.update(changed_at=moment)
    return moment


def resume(latest: datetime, *, restored: bool) -> None:
    """Go on from the last stamp that was given before the plant's rows were replaced."""
    Revision.objects.update(changed_at=max(latest, Revision.load().changed_at or latest))
    if restored:
        Revision.objects.update(restored_at=next_moment())


def stamp(actor: Actor, records: Sequence[tuple[Record, Record | None]]) -> None:
    """Give records of one kind their next version. Each comes with its stored self, if any."""
    if not records:
        return
    revision = Revision.load()
    moment, restored_at = _moment_after(revision), revision.restored_at
    used = {} if all(stored for _new, stored in records) else _deleted_versions(records[0][0])
    for new, stored in records:
        if stored is None:
            new.version = used.get(str(new), 0) + 1
        elif restored_at and stored.updated_at < restored_at:
            new.version = stored.version + VERSIONS_SKIPPED_AFTER_A_RESTORE
        else:
            new.version = stored.version + 1
        new.updated_at, new.updated_by = moment, actor.name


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
    """Return an unsaved event, for `record_all`."""
    return Change(
        by=actor.name,
        action=action,
        subject_type=subject._meta.model_name or "",
        subject=str(subject),
        fields=fields or {},
        version=getattr(subject, "version", 0),
    )


def shown() -> models.QuerySet[Change]:
    """Return the events that changed the plant, without the course of runs and scenarios."""
    of_trials = models.Q(subject_type__in=("run", "scenario"))
    return Change.objects.filter(~of_trials | models.Q(action=Change.Action.PUBLISHED))


def history(subject: models.Model) -> models.QuerySet[Change]:
    """Return a record's events, the latest first, without those of an earlier one of its code."""
    log = Change.objects.filter(subject_type=subject._meta.model_name, subject=str(subject))
    deletion = log.filter(action=Change.Action.DELETED).values("id")[:1]
    return log.filter(id__gt=Coalesce(models.Subquery(deletion), 0))


def _moment_after(revision: Revision) -> datetime:
    now, latest = timezone.now(), revision.changed_at
    return latest + TICK if latest and latest > now else now


def _tokens(subject_type: str, action: str) -> tuple[str, ...]:
    # A backup brings the token of its own master data, which its drafts refer to.
    restored, published = Change.Action.RESTORED, Change.Action.PUBLISHED
    if subject_type in ("order", "report") or action in (restored, published):
        return ("forecast",)
    is_master_data = issubclass(apps.get_model("planner", subject_type), Record)
    return ("forecast", "master_data") if is_master_data else ()


def _deleted_versions(kind: Record) -> dict[str, int]:
    """Return the last version of each code under which a record of this kind was deleted."""
    log = Change.objects.filter(action=Change.Action.DELETED, subject_type=kind._meta.model_name)
    return dict(log.order_by("version").values_list("subject", "version"))


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, list):
        return json.dumps(value) if value else ""
    return "" if value is None else str(value)
