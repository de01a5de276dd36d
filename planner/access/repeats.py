"""Telling that a request was sent before."""

import hashlib
import json
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from planner.models import Change, SentForm
from planner.models.exchange import KEPT_FOR

PATIENCE_SECONDS = 20
PAUSE_SECONDS = 0.05


class Repeat(Exception):
    """Stops a request whose twin has done the work."""


class Sending:
    """One sending of a form. Of those with the same fingerprint, only one changes anything."""

    def __init__(self, fingerprint: str) -> None:
        self.fingerprint, self.id = fingerprint, uuid.uuid4()
        alike = SentForm.objects.filter(fingerprint=fingerprint)
        self.own, self.twins = alike.filter(sending=self.id), alike.exclude(sending=self.id)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Note the form in the transaction that logs its change, so both are kept or neither."""
        if self.twins.exists():
            raise Repeat
        latest = Change.objects.values_list("id", flat=True).first
        seen = latest()
        yield
        if not transaction.get_rollback() and latest() != seen:
            self.note()

    def note(self) -> None:
        SentForm.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
        sent = SentForm(fingerprint=self.fingerprint, sending=self.id)
        SentForm.objects.bulk_create([sent], ignore_conflicts=True)

    def earlier(self) -> SentForm | None:
        """Return the twin that did the work, after waiting for an answer that is under way."""
        twin = self.twins.first()
        if twin and twin.answer is None:
            age = max(0, (timezone.now() - twin.created_at).total_seconds())
            for _pause in range(int((PATIENCE_SECONDS - age) / PAUSE_SECONDS)):
                time.sleep(PAUSE_SECONDS)
                if answered := self.twins.filter(answer__isnull=False).first():
                    return answered
        return twin


def fingerprint(*sent: Any) -> str:
    """Hash parsed values, since a retry may order its keys or delimit its files differently."""
    return _digest(json.dumps(sent, sort_keys=True, default=_digest).encode())


def _digest(content: "bytes | File[bytes]") -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    digest = _digest(content.read())
    content.seek(0)
    return digest
