from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.models import AbstractUser, UserManager
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from planner.models.machines import WorkCenter
from planner.models.validation import MOMENT, TEXT


class Role(models.TextChoices):
    """What a person or token may do. Each role may do all that the ones before it may."""

    VIEWER = "viewer", _("Viewer")
    SUPERVISOR = "supervisor", _("Supervisor")
    PLANNER = "planner", _("Planner")
    ADMIN = "admin", _("Admin")


class Users(UserManager["User"]):
    use_in_migrations = False

    def create_superuser(self, *args: Any, **fields: Any) -> "User":
        """Create an admin, as roles alone give rights here."""
        return super().create_superuser(*args, **{"role": Role.ADMIN, **fields})


class User(AbstractUser):
    role = models.CharField(_("role"), max_length=10, choices=Role, default=Role.VIEWER)
    language = models.CharField(_("language"), max_length=8, blank=True, choices=settings.LANGUAGES)

    objects: ClassVar[Users] = Users()


class Credential(models.Model):
    """A secret that is shown once and stored as its hash."""

    name = models.CharField(_("name"), max_length=120, validators=TEXT)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    created_by = models.CharField(max_length=150, editable=False)
    expires_at = models.DateTimeField(_("expires"), null=True, blank=True, validators=MOMENT)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        abstract = True
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_valid(self) -> bool:
        expired = self.expires_at is not None and self.expires_at <= timezone.now()
        return self.revoked_at is None and not expired


class ApiToken(Credential):
    role = models.CharField(_("role"), max_length=10, choices=Role)

    class Meta(Credential.Meta):
        verbose_name = _("API token")


class WallLink(Credential):
    """A link that signs a wall screen in to the floor pages, read-only."""

    work_center = models.ForeignKey(
        WorkCenter,
        models.SET_NULL,
        null=True,
        blank=True,
        verbose_name=_("work center"),
        help_text=_("The one that the screen opens on."),
    )

    class Meta(Credential.Meta):
        verbose_name = _("wall screen link")


class Change(models.Model):
    """An event in the change log. Writers take turns, so ids give the order of events."""

    class Action(models.TextChoices):
        CREATED = "created", _("Created")
        EDITED = "edited", _("Edited")
        DELETED = "deleted", _("Deleted")
        CANCELLED = "cancelled", _("Cancelled")
        REOPENED = "reopened", _("Reopened")
        CLOSED = "closed", _("Marked as done")
        PINNED = "pinned", _("Pinned or held")
        UNPINNED = "unpinned", _("Unpinned")
        PUBLISHED = "published", _("Published")
        UNDONE = "undone", _("Undone")
        ENDED = "ended", _("Ended")
        APPLIED = "applied", _("Applied")
        RESTORED = "restored", _("Restored from a backup")

    at = models.DateTimeField(default=timezone.now)
    by = models.CharField(max_length=150)
    action = models.CharField(max_length=9, choices=Action)
    subject_type = models.CharField(max_length=32)  # A model's name, such as "order".
    subject = models.CharField(max_length=150)
    fields = models.JSONField(default=dict)  # Field name to [before, after], as text.
    version = models.PositiveIntegerField(default=0)  # The subject's afterwards, if it has one.

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["subject_type", "subject"]),
            models.Index(fields=["action", "subject_type"], name="changes_by_action"),
        ]
