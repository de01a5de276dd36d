"""What every page of the schedule tells its reader about runs and drafts."""

from django import template

from planner.access import owners
from planner.access.actors import Actor
from planner.drafts import drafts
from planner.models import Change, Revision, Role, Run
from planner.planning import publishing

register = template.Library()


@register.simple_tag(takes_context=True)
def news_for_owner(context: template.Context) -> list[tuple[Change, str]]:
    return owners.news_for(context["request"].user.get_username())


@register.simple_tag(takes_context=True)
def own_draft_of(context: template.Context, run: Run) -> Run | None:
    """Return the reader's draft that a change to this run would go into, if it holds any."""
    draft = drafts.own_draft(Actor(context["request"].user.get_username(), Role.PLANNER), run)
    return draft if draft and draft != run and draft.changes.filter(undone=False).exists() else None


@register.filter
def is_old(run: Run) -> bool:
    """Whether things have happened that an unpublished run's times do not allow for."""
    if drafts.is_open(run):
        return run.revision != Revision.load().forecast
    return not run.publications.exists() and bool(publishing.out_of_date(run))
