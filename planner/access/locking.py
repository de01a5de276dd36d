"""What keeps writers apart: one lock, and checks of the version that a writer last saw."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.utils.translation import gettext as _

from planner.errors import EditedMeanwhile
from planner.models import Record, Revision


@contextmanager
def exclusive() -> Iterator[None]:
    """A transaction that no other writer overlaps, on SQLite and PostgreSQL alike.

    One lock lets every action check and then write without a race. Readers never wait for it, but
    every other writer does, so slow work comes before it.
    """
    with transaction.atomic():
        while not Revision.objects.update(id=1):
            Revision.load()
        yield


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
