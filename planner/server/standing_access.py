"""Who may get in is no part of what a restore turns back."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import models
from django.utils import timezone

from planner.models import ApiToken, Change, Role, User, WallLink, WorkCenter


@contextmanager
def kept() -> Iterator[None]:
    """Carry today's people, tokens and wall links, with their log, over a replacement of all rows.

    Any that only the new rows know come back switched off. An installation that nobody has been
    given access to knows no better than the backup, and takes it as it is.
    """
    people, tokens = list(User.objects.order_by("pk")), list(ApiToken.objects.order_by("pk"))
    links = list(WallLink.objects.select_related("work_center").order_by("pk"))
    of_access = Change.objects.filter(subject_type__in=("user", "apitoken", "walllink"))
    log = list(of_access.order_by("id"))
    yield
    restored = set(of_access.values_list("at", "subject"))
    for change in (change for change in log if (change.at, change.subject) not in restored):
        change.pk = None
        change.save()
    if any(person.is_active and person.role == Role.ADMIN for person in people):
        # With no admin here, this would leave nobody to let the others in again.
        User.objects.update(is_active=False)
    if people or tokens or links:
        for kind in (ApiToken, WallLink):
            kind.objects.filter(revoked_at=None).update(revoked_at=timezone.now())
    for person in people:
        _put_back(person, username=person.username)
    for token in tokens:
        _put_back(token, digest=token.digest)
    for link in links:
        if link.work_center:
            link.work_center = WorkCenter.objects.filter(code=link.work_center.code).first()
        _put_back(link, digest=link.digest)


def _put_back(record: models.Model, **identity: str) -> None:
    """Save it over its restored self. Else it keeps its id if it can, as sessions go by that."""
    rows = type(record)._default_manager
    if restored := rows.filter(**identity).first():
        record.pk = restored.pk
    elif rows.filter(pk=record.pk).exists():
        record.pk = None
    record.save()
