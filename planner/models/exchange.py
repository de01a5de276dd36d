"""What Tenter remembers about files and requests from outside."""

import uuid
from datetime import timedelta

from django.db import models
from django.utils import timezone

from planner.models.people import ApiToken

KEPT_FOR = timedelta(days=7)  # An `IdempotencyKey` or a `SentForm`.


class ColumnMapping(models.Model):
    """What a planner said an unknown header in an order file means."""

    header = models.CharField(max_length=200, unique=True)
    field = models.CharField(max_length=32, blank=True)  # Blank: ignore the column.


class RememberedAnswer(models.Model):
    """What a planner said about one order file, which holds for later ones."""

    class Topic(models.TextChoices):
        ENCODING = "encoding"
        STATUS = "status"

    topic = models.CharField(max_length=16, choices=Topic)
    subject = models.CharField(max_length=200, blank=True)  # Such as the status that was unknown.
    answer = models.CharField(max_length=32)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_answer_per_subject", fields=["topic", "subject"])
        ]


class StagedImport(models.Model):
    """An upload between its preview and its import."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    kind = models.CharField(max_length=16)
    name = models.CharField(max_length=255, blank=True)
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.CharField(max_length=150)


class IdempotencyKey(models.Model):
    """The answer to a POST, kept so that a retry gets it again and does nothing."""

    token = models.ForeignKey(ApiToken, models.CASCADE)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    body = models.TextField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_answer_per_key", fields=["token", "key"])]


class SentForm(models.Model):
    """A page's form that has changed something, kept so that a repeat does nothing."""

    fingerprint = models.CharField(max_length=64, primary_key=True)
    sending = models.UUIDField()
    answer = models.JSONField(null=True)  # Null until the view has ended.
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
