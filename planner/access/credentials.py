"""API tokens and wall screen links."""

import hashlib
import secrets
from typing import TypeVar

from django.utils import timezone

from planner.access import change_log, locking
from planner.access.actors import AUTOMATIC, COMMAND_LINE, Actor
from planner.models import ApiToken, Change, Credential, Role, User
from planner.models.search import fold

C = TypeVar("C", bound=Credential)


def issue(actor: Actor, credential: Credential) -> str:
    """Store a new credential and return its secret, which cannot be read again."""
    actor.require(Role.ADMIN)
    secret = f"tnt_{secrets.token_urlsafe(32)}"
    credential.digest = _digest(secret)
    credential.created_by = actor.name
    with locking.exclusive():
        credential.full_clean(exclude=["revoked_at"])
        credential.save()
        terms = change_log.changed_fields(type(credential)(name=credential.name), credential)
        change_log.record(actor, Change.Action.CREATED, credential, terms)
    return secret


def revoke(actor: Actor, credential: Credential) -> None:
    actor.require(Role.ADMIN)
    with locking.exclusive():
        credential.refresh_from_db()
        if credential.revoked_at is None:
            credential.revoked_at = timezone.now()
            credential.save(update_fields=["revoked_at"])
            change_log.record(actor, Change.Action.CANCELLED, credential)


def find_valid(kind: type[C], secret: str) -> C | None:
    credential = kind._default_manager.filter(digest=_digest(secret)).first()
    return credential if credential and credential.is_valid else None


def actor_of(token: ApiToken) -> Actor:
    """Return who a token acts as. One that is named like a person is marked as a token."""
    taken = [AUTOMATIC.name, COMMAND_LINE.name, *User.objects.values_list("username", flat=True)]
    # A username has no spaces or brackets, so nobody can have the marked name.
    is_taken = fold(token.name) in map(fold, taken)
    return Actor(f"{token.name} (token)" if is_taken else token.name, token.role)


def _digest(secret: str) -> str:
    # The secret has 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
