"""People's accounts. They are deactivated, never deleted, so the change log keeps its names."""

from axes.utils import reset as lift_lockout
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.password_validation import validate_password
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from planner.access import change_log, locking
from planner.access.actors import Actor
from planner.errors import Conflict, EditedMeanwhile
from planner.models import ApiToken, Change, Role, User

ACCESS_FIELDS = ["role", "is_active"]


def first_account_path() -> str | None:
    """Return the secret page that makes the first admin, or None once there is an account."""
    if User.objects.exists():
        return None
    # Derived from the secret key, so that every process of an installation agrees on it.
    secret = salted_hmac("first account", "", algorithm="sha256").hexdigest()[:32]
    return f"/welcome/{secret}/"


def is_first_account_path(path: str) -> bool:
    expected = first_account_path()
    return expected is not None and constant_time_compare(path, expected)


def create_first_admin(username: str, password: str) -> User:
    user = User(username=username, role=Role.ADMIN)
    _set_password(user, password)
    with locking.exclusive():
        if User.objects.exists():
            raise Conflict(_("The first account exists already. Sign in instead."))
        _add(Actor(username, Role.ADMIN), user)
    return user


def create(actor: Actor, username: str, password: str, role: str) -> User:
    actor.require(Role.ADMIN)
    user = User(username=username, role=role)
    _set_password(user, password)
    with locking.exclusive():
        _add(actor, user)
    return user


def access_version(user: User) -> int:
    """Return the last line of the change log that set somebody's access, or 0 if none did."""
    changes = change_log.history(user).filter(fields__has_any_keys=ACCESS_FIELDS)
    return changes.values_list("id", flat=True).first() or 0


def set_access(
    actor: Actor, user: User, role: str, *, active: bool, version: int | None = None
) -> None:
    """Set a role, and whether the person may sign in. `version` is the `access_version` seen."""
    actor.require(Role.ADMIN)
    with locking.exclusive():
        _check_access_version(user, version)
        stored = User.objects.get(pk=user.pk)
        user.refresh_from_db()
        user.role, user.is_active = role, active
        user.clean_fields()
        other_admins = User.objects.filter(role=Role.ADMIN, is_active=True).exclude(pk=user.pk)
        if not (role == Role.ADMIN and active) and not other_admins.exists():
            raise Conflict(_("There must be an active admin. Make somebody else an admin first."))
        if fields := change_log.changed_fields(stored, user):
            user.save(update_fields=ACCESS_FIELDS)
            change_log.record(actor, Change.Action.EDITED, user, fields)
        if "is_active" in fields:
            _end_sessions(user)


def change_password(actor: Actor, user: User, password: str) -> None:
    """Set one's own password, or as an admin anybody's. It ends sessions and lifts a lockout."""
    if actor.name != user.username:
        actor.require(Role.ADMIN)
    _set_password(user, password)
    with locking.exclusive():
        user.save(update_fields=["password"])
        change_log.record(actor, Change.Action.EDITED, user, {"password": ["", ""]})
    lift_lockout(username=user.username)


def choose_language(user: User, language: str) -> None:
    """Store a person's language. Blank follows the browser."""
    user.language = language
    user.clean_fields()
    user.save(update_fields=["language"])


def _check_access_version(user: User, expected: int | None) -> None:
    if expected is None or expected == (current := access_version(user)):
        return
    who = Change.objects.filter(pk=current).values_list("by", flat=True).first()
    raise EditedMeanwhile(
        _("%(who)s changed %(what)s while you were editing it.")
        % {"who": who or _("Somebody"), "what": user}
    )


def _end_sessions(user: User) -> None:
    """Delete a person's sessions, which Django would only ignore while they are inactive."""
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()


def _set_password(user: User, password: str) -> None:
    """Check and hash a password. That is slow on purpose, so it comes before the lock."""
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise ValidationError({"password": error}) from None
    user.set_password(password)


def _add(actor: Actor, user: User) -> None:
    if User.objects.filter(username__iexact=user.username).exists():
        raise ValidationError({"username": _("Somebody has this username already.")})
    if ApiToken.objects.filter(name__iexact=user.username).exists():  # Its past would be theirs.
        raise ValidationError({"username": _("An API token has this name already.")})
    user.full_clean()
    user.save()
    change_log.record(actor, Change.Action.CREATED, user, {"role": ["", user.role]})
