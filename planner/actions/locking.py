"""What keeps writers apart: one lock, version checks, and the tokens that expire caches."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.errors import EditedMeanwhile
from planner.models import Record, Revision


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
