"""What if: a scenario's changes, and how it compares with the unchanged plant."""

from typing import Any, Literal, NamedTuple

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from frontend.access.guards import requires
from frontend.access.owners import ask_if_not_own
from frontend.forms.submission import posted_number, submitted
from frontend.refusals import refusals_as_messages, refusals_on
from frontend.scenarios.forms import CHANGE_FORMS
from planner.access.actors import Actor
from planner.models import Role, Scenario
from planner.plans.plan import Summary
from planner.runs.presence import run_progress
from planner.scenarios import scenarios, trials
from planner.scenarios.verdicts import changes_since, scenario_result

# A difference in expected cost within either of these is put down to the luck of the search.
LUCK_SHARE, LUCK_HOURS = 0.05, 1.0


class ComparedFigure(NamedTuple):
    label: str
    before: float
    after: float

    @property
    def difference(self) -> float:
        """The change in the figure. Negative is better, for every figure."""
        return round(self.after - self.before, 1)


def compared_figures(before: Summary, after: Summary) -> list[ComparedFigure]:
    labels = {
        "expected_late_orders": _("Expected late orders"),
        "expected_hours_late": _("Expected hours late"),
        "changeover_hours": _("Changeover hours"),
        "expected_cost": _("Expected cost"),
    }
    return [
        ComparedFigure(label, round(getattr(before, name), 1), round(getattr(after, name), 1))
        for name, label in labels.items()
    ]


def verdict(before: float, after: float) -> Literal["helps", "same", "worse"]:
    """Judge a scenario by the expected cost without and with its changes."""
    if abs(after - before) <= max(LUCK_SHARE * before, LUCK_HOURS):
        return "same"
    return "helps" if after < before else "worse"


SCENARIOS = Scenario.objects.select_related("baseline", "trial")
SCENARIOS_A_PAGE = 25
ORDERS_SHOWN = 30
KINDS = [(what, form.title) for what, form in CHANGE_FORMS.items()]


@require_safe
@requires(Role.VIEWER)
def overview(request: HttpRequest, actor: Actor) -> HttpResponse:
    page = Paginator(SCENARIOS.all(), SCENARIOS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "scenarios/templates/list.html", {"page": page, "kinds": KINDS})


@require_safe
@requires(Role.VIEWER)
def detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    scenario = get_object_or_404(SCENARIOS, pk=pk)
    context: dict[str, Any] = {"scenario": scenario, "kinds": KINDS}
    if result := scenario_result(scenario):
        context["figures"] = compared_figures(result.before, result.after)
        context["verdict"] = verdict(
            result.before.expected_cost or 0, result.after.expected_cost or 0
        )
        context["is_old"] = not scenario.applied_at and bool(changes_since(scenario))
        context |= {"result": result, "orders": result.orders[:ORDERS_SHOWN]}
    elif scenario.is_planning:
        progress = [run_progress(run) for run in scenario.runs]
        context["percent_done"] = round(100 * sum(p.fraction for p in progress) / len(progress))
        context["waiting_reason"] = progress[0].waiting_reason
    return render(request, "scenarios/templates/scenario.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
@requires(Role.PLANNER)
def add_change(request: HttpRequest, actor: Actor, pk: int | None = None) -> HttpResponse:
    """Add the kind of change that `?what=` names to a scenario, or start one with it."""
    scenario = None if pk is None else get_object_or_404(Scenario, pk=pk)
    if (kind := CHANGE_FORMS.get(request.GET.get("what", ""))) is None:
        raise Http404
    earlier = scenario.typed_changes if scenario else []
    form = kind(submitted(request), earlier)
    if form.is_valid():
        if scenario and (question := ask_if_not_own(request, actor, scenario, form.title)):
            return question
        with refusals_on(form):
            changes = [*earlier, form.change()]
            if scenario:
                scenarios.replace_changes(actor, scenario, changes, scenario.version)
            return redirect("scenario", (scenario or scenarios.create(actor, changes)).pk)
    return render(request, "scenarios/templates/add.html", {"form": form, "scenario": scenario})


@require_POST
@requires(Role.PLANNER)
def remove_change(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    scenario, unwanted = get_object_or_404(Scenario, pk=pk), posted_number(request, "place")
    if question := ask_if_not_own(request, actor, scenario, _("Remove")):
        return question
    kept = [change for place, change in enumerate(scenario.typed_changes) if place != unwanted]
    with refusals_as_messages(request):
        scenarios.replace_changes(actor, scenario, kept, posted_number(request, "version"))
    return redirect("scenario", pk)


@require_POST
@requires(Role.PLANNER)
def try_out(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    with refusals_as_messages(request):
        trials.try_scenario(actor, get_object_or_404(Scenario, pk=pk))
    return redirect("scenario", pk)


@require_POST
@requires(Role.PLANNER)
def apply(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    scenario = get_object_or_404(Scenario, pk=pk)
    if question := ask_if_not_own(request, actor, scenario, _("Apply")):
        return question
    with refusals_as_messages(request):
        scenarios.apply(actor, scenario, posted_number(request, "version"))
        messages.success(request, _("The changes are real now. Plan again to make use of them."))
    return redirect("scenario", pk)


@require_POST
@requires(Role.PLANNER)
def delete(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    scenario = get_object_or_404(Scenario, pk=pk)
    if question := ask_if_not_own(request, actor, scenario, _("Delete")):
        return question
    with refusals_as_messages(request):
        scenarios.delete(actor, scenario)
    return redirect("scenarios")
