"""A run's life: planning it, following it, reading its result and publishing it."""

from dataclasses import asdict
from typing import Any

import msgspec
from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.core.validators import MaxValueValidator, MinValueValidator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from frontend.access.guards import requires
from frontend.access.owners import ask_if_not_own
from frontend.display import number
from frontend.forms.fields import Number
from frontend.forms.submission import submitted
from frontend.planning.drawings import penalty_curve
from frontend.planning.headline import headline
from frontend.planning.shown import Shown, as_of_now
from frontend.refusals import refusals_as_messages, refusals_on
from planner.access.actors import Actor
from planner.drafts import drafts
from planner.errors import Conflict
from planner.models import Method, Publication, Role, Run, Status
from planner.models.scenarios import SCENARIO_RUNS
from planner.planning import publishing
from planner.plans.difference import difference
from planner.plans.plan import Summary
from planner.plant_now import forecast
from planner.runs import control
from planner.runs.presence import run_progress
from planner.runs.request import RunRequest
from scheduling import METHODS, GeneticSettings

RUNS_A_PAGE = 30
TABLE_1 = asdict(GeneticSettings())


def _rate(label: Any) -> Number:
    return Number(
        label=label, required=False, validators=[MinValueValidator(0), MaxValueValidator(1)]
    )


class PlanForm(forms.Form):
    """The advanced choices of a run. Every field may be left out."""

    method = forms.ChoiceField(
        label=_("Method"),
        required=False,
        choices=[(method, Method(method).label) for method in METHODS],
        help_text=_("Search suits daily planning."),
    )
    seconds = Number(
        label=_("Effort (seconds)"),
        required=False,
        help_text=_("Leave blank to suit the method and the number of orders."),
    )
    seed = forms.IntegerField(
        label=_("Seed"), required=False, help_text=_("Another seed tries other schedules.")
    )
    workers = forms.IntegerField(
        label=_("Workers"),
        required=False,
        help_text=_("Leave blank to search on all that are running."),
    )
    population = forms.IntegerField(label=_("Population"), required=False, min_value=2)
    generations = forms.IntegerField(
        label=_("Generations"), required=False, min_value=1, max_value=10**9
    )
    elitism_rate = _rate(_("Elitism rate"))
    crossover_rate = _rate(_("Crossover rate"))
    mutation_rate = _rate(_("Mutation rate"))

    def general_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in TABLE_1]

    def genetic_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in TABLE_1]

    def run_request(self) -> RunRequest:
        given = {
            name: value for name, value in self.cleaned_data.items() if value not in (None, "")
        }
        genetic = GeneticSettings(**{name: given.pop(name) for name in TABLE_1 if name in given})
        return RunRequest(**given, genetic=None if genetic == GeneticSettings() else genetic)


@require_http_methods(["GET", "HEAD", "POST"])
@requires(Role.PLANNER)
def plan(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = PlanForm(submitted(request), initial=TABLE_1)
    if form.is_valid():
        from_a_plain_button = request.POST.keys().isdisjoint(form.fields)
        with refusals_as_messages(request) if from_a_plain_button else refusals_on(form):
            if "compare" in request.POST:
                runs = control.start_comparison(actor, form.run_request())
                return redirect("methods", runs[0].comparison)
            return redirect("run", control.start_run(actor, form.run_request()).pk)
        if from_a_plain_button:
            return redirect("schedule")
    return render(request, "runs/templates/plan.html", {"form": form})


@require_safe
@requires(Role.VIEWER)
def detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(Run.objects.exclude(SCENARIO_RUNS), pk=pk)
    if run.status == Status.DONE:
        run = as_of_now(request, run)
        return render(request, "runs/templates/result.html", _result(run) | _progress(run))
    return render(request, "runs/templates/run.html", _progress(run))


@require_safe
@requires(Role.VIEWER)
def progress(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = Run.objects.filter(pk=pk).first()
    if run is None or run.is_finished:
        return HttpResponseClientRefresh()
    return render(request, "runs/templates/progress.html", _progress(run))


@require_POST
@requires(Role.PLANNER)
def stop(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if question := ask_if_not_own(request, actor, run, _("Stop and keep the best")):
        return question
    control.stop_run(actor, run)
    return redirect("run", pk)


@require_POST
@requires(Role.PLANNER)
def cancel(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if question := ask_if_not_own(request, actor, run, _("Cancel the run")):
        return question
    with refusals_as_messages(request):
        control.cancel_run(actor, run)
    return redirect("run", pk)


@require_POST
@requires(Role.PLANNER)
def publish(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    anyway, seen = "anyway" in request.POST, request.POST.get("fingerprint")
    with refusals_as_messages(request):
        try:
            publishing.publish(actor, run, accept_out_of_date=anyway, fingerprint=seen)
        except publishing.OutOfDate as refusal:
            raise _as_now(actor, run, refusal) from None
        messages.success(request, _("Published. The floor now follows this schedule."))
        return redirect("schedule")
    return redirect("run", pk)


def _as_now(actor: Actor, run: Run, refusal: publishing.OutOfDate) -> Conflict:
    """Word a refusal for the page that shows it, where a draft has taken in others' work."""
    since = [reason for reason in refusal.reasons if reason.kind == "published_since"]
    if not since or since[0] in publishing.out_of_date(drafts.bring_up_to_date(actor, run)):
        return refusal
    text = _(
        "Another schedule has been published, by %(who)s. This draft now includes that work. "
        "Look again, then publish."
    )
    return Conflict(text % since[0].facts)


@require_safe
@requires(Role.VIEWER)
def history(request: HttpRequest, actor: Actor) -> HttpResponse:
    runs = Run.objects.exclude(SCENARIO_RUNS).prefetch_related("publications")
    if only_published := "published" in request.GET:
        runs = runs.filter(pk__in=Publication.objects.values("run"))
    page = Paginator(runs, RUNS_A_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "only_published": only_published}
    return render(request, "runs/templates/history.html", context)


def _progress(run: Run) -> dict[str, Any]:
    progress = run_progress(run)
    return {
        "run": run,
        "percent_done": round(100 * progress.fraction),
        "waiting_reason": progress.waiting_reason,
        "curve": penalty_curve(progress.curve),
    }


def _result(run: Run) -> dict[str, Any]:
    shown = Shown.of(run)
    current = None if shown.is_current else forecast()
    changes = difference(current, shown.plan) if current else None
    before = changes.before if changes else None
    if run.summary_before:
        before = msgspec.convert(run.summary_before, Summary)
    by_hand = (
        _by_hand(run, shown.plan.summary, before or shown.plan.summary)
        if drafts.is_open(run)
        else {}
    )
    reasons = [] if shown.is_current else publishing.out_of_date(run)
    return by_hand | {
        "shown": shown,
        "changes": changes,
        "figures": headline(shown.plan.summary, before),
        "out_of_date": reasons,
        "fingerprint": publishing.fingerprint_of(run, reasons),
    }


def _by_hand(run: Run, summary: Summary, before: Summary) -> dict[str, Any]:
    changes = run.changes.defer("other_plan", "pins")
    made, undone = changes.filter(undone=False).last(), changes.filter(undone=True).first()
    return {
        "is_open": True,
        "made": changes.filter(undone=False, lapsed=False),
        "last_change": made,
        "next_change": undone,
        "just_undone": undone and (made is None or undone.version > made.version),
        "effect": effect(summary, before),
    }


def effect(summary: Summary, before: Summary) -> list[tuple[str, str]]:
    """Return a label and a difference for each figure that has visibly changed."""
    figures = (
        (_("Orders at risk"), summary.at_risk, before.at_risk, ""),
        (_("Expected hours late"), summary.expected_hours_late, before.expected_hours_late, " h"),
        (_("Changeover hours"), summary.changeover_hours, before.changeover_hours, " h"),
        (_("Expected cost"), summary.expected_cost, before.expected_cost, ""),
    )
    return [
        (str(label), ("+" if new > old else "\N{MINUS SIGN}") + number(abs(new - old), 1) + unit)
        for label, new, old, unit in figures
        if new is not None and old is not None and round(new - old, 1)
    ]
