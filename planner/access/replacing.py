"""Logging what a restore, or the demo's removal, does to the plant's records."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db.models import Max

from planner.access import bulk, change_log
from planner.access.actors import Actor
from planner.models import Change, Plant, Record

Subject = tuple[str, str]  # Its type and code, as the change log has them.


@contextmanager
def logged(actor: Actor, action: Change.Action = Change.Action.EDITED) -> Iterator[None]:
    """Log what the block does to orders and master data. The caller holds the lock.

    A record that differs afterwards gets a version that it has never had, so `changed_since` and
    ETags see it. One that is gone is logged as deleted, with the last version that it had.
    """
    before, latest = _records(), change_log.next_moment()
    used = _logged_versions()
    for subject, record in before.items():
        used[subject] = max(used.get(subject, 0), record.version)
    yield
    is_restore = action == Change.Action.RESTORED
    change_log.resume(latest, restored=is_restore)
    after, known = _records(), _logged_versions()
    events = [change_log.entry(actor, action, Plant.load())] if is_restore else []
    for (kind, code), version in used.items():
        was_there = (kind, code) in before
        if (kind, code) not in after and (was_there or version > known.get((kind, code), 0)):
            gone = Change(subject_type=kind, subject=code, version=version, by=actor.name)
            gone.action = Change.Action.DELETED
            events.append(gone)
    renewed = _renew(actor, before, after, used)
    events += [
        change_log.entry(actor, action, each) for each in renewed if not isinstance(each, Plant)
    ]
    change_log.record_all(events)


def _renew(
    actor: Actor,
    before: dict[Subject, Record],
    after: dict[Subject, Record],
    used: dict[Subject, int],
) -> list[Record]:
    """Stamp the records that somebody may have seen in another state, or seen deleted."""
    moment, renewed = change_log.next_moment(), []
    for subject, record in after.items():
        old = before.get(subject)
        is_same = old and (old.version, old.updated_at) == (record.version, record.updated_at)
        if used.get(subject) and not is_same:
            record.version = max(record.version, used[subject]) + 1
            record.updated_at, record.updated_by = moment, actor.name
            renewed.append(record)
    for model in _models():
        bulk.update([record for record in renewed if type(record) is model], change_log.STAMPS)
    return renewed


def _models() -> list[type[Record]]:
    return [m for m in apps.get_app_config("planner").get_models() if issubclass(m, Record)]


def _records() -> dict[Subject, Record]:
    return {
        (str(model._meta.model_name), "" if model is Plant else str(record)): record
        for model in _models()
        for record in model._default_manager.order_by()
    }


def _logged_versions() -> dict[Subject, int]:
    kinds = [model._meta.model_name for model in _models() if model is not Plant]
    log = Change.objects.filter(subject_type__in=kinds).values_list("subject_type", "subject")
    return {(kind, code): top for kind, code, top in log.order_by().annotate(top=Max("version"))}
