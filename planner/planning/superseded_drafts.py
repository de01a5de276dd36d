"""Closing the drafts by hand that a published run came from."""

from planner.access import owners
from planner.access.actors import Actor
from planner.models import Method, Run, Status
from planner.planning.run_results import end_run

DRAFT_VERSION = "draft_version"  # In a run's settings: that of the draft which it plans around.


def close_ancestors(actor: Actor, run: Run) -> None:
    """Take the changes that a run publishes out of the drafts that it descends from.

    A draft with no other change is closed. The caller holds the lock.
    """
    published = list(run.changes.filter(undone=False).values_list("arguments", flat=True))
    while (parent := run.parent) and not parent.publications.exists():
        made = list(parent.changes.filter(undone=False).defer("other_plan", "pins"))
        if run.method != Method.MANUAL:
            seen = run.settings.get(DRAFT_VERSION, parent.version)
            published = [change.arguments for change in made if change.version <= seen]
        if parent.revision and parent.status == Status.DONE:
            taken = [change.pk for change in made if change.arguments in published]
            parent.changes.filter(pk__in=taken).delete()
            if len(taken) == len(made):
                parent.changes.all().delete()
                owners.tell(actor, parent, "published")
                end_run(parent, Status.CANCELLED, actor)
        run = parent
