"""`Idempotency-Key`: a POST that is sent again gets its first answer, and does nothing."""

import json
from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework.request import Request
from rest_framework.response import Response

from planner.access import locking, repeats
from planner.api.errors import Fault, Refusal, invalid
from planner.api.media import encode
from planner.models import IdempotencyKey
from planner.models.exchange import KEPT_FOR

HEADER = "Idempotency-Key"
LONGEST_KEY = 255


def at_most_once(request: Request, act: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """Act, unless the key has an answer. A refusal changes nothing, and leaves the key free."""
    key = request.headers.get(HEADER)
    if key is None:
        return act()
    _check(key)
    fingerprint = repeats.fingerprint(request.get_full_path(), request.data)
    since = timezone.now() - KEPT_FOR
    owner: dict[str, Any] = {"token": request.auth, "key": key}
    answers = IdempotencyKey.objects.filter(**owner, created_at__gte=since)

    def require_unanswered() -> None:
        if answers.exists():
            raise repeats.Repeat

    try:
        require_unanswered()
        # The work and its answer are stored together. Of retries that overlap, one gets to write.
        with locking.kept_once_taken(require_unanswered):
            response = act()
            if isinstance(response, Response) and response.status_code < 300:
                body = encode(response.data).decode()
                with locking.exclusive():
                    IdempotencyKey.objects.filter(created_at__lt=since).delete()
                    IdempotencyKey.objects.create(
                        **owner, fingerprint=fingerprint, status=response.status_code, body=body
                    )
            return response
    except Exception:  # A retry may also be refused, because of what the first request has done.
        if earlier := answers.first():
            return _replay(earlier, fingerprint)
        raise


def _check(key: str) -> None:
    if not (0 < len(key) <= LONGEST_KEY and key.isascii() and key.isprintable()):
        message = _("Use 1 to %(most)d visible ASCII characters.") % {"most": LONGEST_KEY}
        raise invalid([Fault(HEADER, message)])


def _replay(earlier: IdempotencyKey, fingerprint: str) -> Response:
    if earlier.fingerprint != fingerprint:
        message = _("This key was used for a different request. Use a new key for each.")
        raise Refusal(422, "key_reused", message, [Fault(HEADER, message)])
    headers = {"Idempotent-Replayed": "true"}
    return Response(json.loads(earlier.body), earlier.status, headers=headers)
