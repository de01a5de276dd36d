"""Telling people what others have done to their runs and scenarios."""

from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from planner.access import change_log
from planner.access.actors import Actor
from planner.models import Change, Run, Scenario

TOLD_FOR = timedelta(days=3)  # Long enough for a weekend.
MOST_TOLD = 5
DEEDS = {
    ("run", "published"): _("%(who)s has published your run %(number)s."),
    ("run", "stopped"): _("%(who)s has stopped your run %(number)s."),
    ("run", "cancelled"): _("%(who)s has cancelled your run %(number)s."),
    ("scenario", "edited"): _("%(who)s has changed your scenario %(number)s."),
    ("scenario", "applied"): _("%(who)s has applied your scenario %(number)s."),
    ("scenario", "deleted"): _("%(who)s has deleted your scenario %(number)s."),
}


def tell(actor: Actor, subject: Run | Scenario, deed: str) -> None:
    """Log a deed for the subject's owner, unless it is their own. The caller holds the lock."""
    if actor.name != subject.created_by:
        fields = {"owner": ["", subject.created_by], "deed": ["", deed]}
        change_log.record(actor, Change.Action.EDITED, subject, fields)


def news_for(name: str) -> list[tuple[Change, str]]:
    """Return the latest deeds of others, each with its sentence."""
    events = Change.objects.filter(
        action=Change.Action.EDITED,
        subject_type__in=("run", "scenario"),
        at__gte=timezone.now() - TOLD_FOR,
        fields__owner__1=name,
    )
    return [(event, _sentence(event)) for event in events[:MOST_TOLD]]


def _sentence(event: Change) -> str:
    facts = {"who": event.by, "number": event.subject.split()[-1]}
    return DEEDS[event.subject_type, event.fields["deed"][1]] % facts
