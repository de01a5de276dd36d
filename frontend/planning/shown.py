"""Which schedule a page shows: the run named by `?run=`, or else the one that matters now."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse

from planner.access.actors import Actor
from planner.drafts.drafts import bring_up_to_date
from planner.models import Publication, Role, Run, Status, User
from planner.models.scenarios import SCENARIO_RUNS
from planner.planning.storage import plan_of
from planner.plans.plan import Plan
from planner.plant_now import forecast


@dataclass(frozen=True)
class Shown:
    run: Run
    plan: Plan
    publication: Publication | None  # The run's latest; a draft has none.
    live: bool = False  # As it stands now, and not as it was planned.

    @classmethod
    def of(cls, run: Run) -> "Shown":
        return cls(run, plan_of(run), run.publications.first())

    @property
    def is_current(self) -> bool:
        return self.publication is not None and self.publication.is_current

    @property
    def query(self) -> str:
        """The query string that keeps a link on this schedule."""
        return "" if self.live else f"?run={self.run.pk}"

    @property
    def chart_url(self) -> str:
        return reverse("schedule") if self.live else reverse("run", args=[self.run.pk])


def shown_by(request: HttpRequest) -> Shown | None:
    """Return the run asked for, or else the forecast, or else the latest draft, or else None."""
    if "run" in request.GET:
        return Shown.of(as_of_now(request, finished_run(request.GET["run"])))
    if (publication := Publication.current()) and (plan := forecast()):
        return Shown(publication.run, plan, publication, live=True)
    draft = drafts().filter(comparison=None).first() or drafts().order_by("penalty").first()
    return Shown.of(draft) if draft else None


def shown_or_404(request: HttpRequest) -> Shown:
    if shown := shown_by(request):
        return shown
    raise Http404


def as_of_now(request: HttpRequest, run: Run) -> Run:
    """Return a run to look at. For a planner, a draft by hand is first brought up to date."""
    user = request.user
    if request.method == "GET" and isinstance(user, User):
        actor = Actor(user.username, user.role)
        if actor.can(Role.PLANNER):
            return bring_up_to_date(actor, run)
    return run


def drafts() -> QuerySet[Run]:
    return Run.objects.filter(status=Status.DONE, publications=None).exclude(SCENARIO_RUNS)


def finished_run(number: str) -> Run:
    try:
        return get_object_or_404(Run, pk=int(number), status=Status.DONE)
    except ValueError:
        raise Http404 from None
