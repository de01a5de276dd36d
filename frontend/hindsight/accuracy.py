"""Actual times and Track record: whether the planned times and stated chances came true."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from frontend.access.guards import requires
from frontend.forms.submission import posted_number
from frontend.refusals import refusals_as_messages
from planner.access import locking
from planner.access.actors import Actor
from planner.hindsight import accuracy, calibration, scoring
from planner.models import Product, Role

PAGE_SIZE = 100


@requires(Role.VIEWER)
def times(request: HttpRequest, actor: Actor) -> HttpResponse:
    found = accuracy.review()
    rows = sorted(found.steps, key=lambda row: row.suggested is None)
    context = {
        "page": Paginator(rows, PAGE_SIZE).get_page(request.GET.get("page")),
        "suggestions": sum(row.suggested is not None for row in rows),
        "any_judged": any(row.reports >= accuracy.ENOUGH_REPORTS for row in rows),
        "enough": accuracy.ENOUGH_REPORTS,
        "repeats": sorted(found.repeats, key=lambda row: row.suggested is None)[:PAGE_SIZE],
        "enough_lots": accuracy.ENOUGH_LOTS,
        "correlation": found.correlation,
    }
    return render(request, "hindsight/templates/times.html", context)


@requires(Role.PLANNER)
@require_POST
def accept_times(request: HttpRequest, actor: Actor, code: str) -> HttpResponse:
    step = posted_number(request, "step")
    with refusals_as_messages(request), locking.exclusive():
        product = get_object_or_404(Product, code=code)
        owner = calibration.route_owner(product)
        locking.check_version(owner, posted_number(request, "version"))
        if "repeats" in request.POST:
            calibration.accept_repeats(actor, product, step)
            message = _("Step %(step)s of %(product)s has its new rate of repeats.")
        else:
            calibration.accept(actor, product, step, request.POST.get("shade", ""))
            message = _("Step %(step)s of %(product)s has its new times. The next plan uses them.")
        messages.success(request, message % {"step": step, "product": owner})
    return redirect("plant-times")


@requires(Role.PLANNER)
@require_POST
def accept_correlation(request: HttpRequest, actor: Actor) -> HttpResponse:
    with refusals_as_messages(request):
        calibration.accept_correlation(actor)
        messages.success(request, _("The settings are saved."))
    return redirect("plant-times")


@require_safe
@requires(Role.VIEWER)
def score(request: HttpRequest, actor: Actor) -> HttpResponse:
    context = {"score": scoring.score(), "enough": scoring.ENOUGH_ORDERS, "days": scoring.DAYS}
    return render(request, "hindsight/templates/score.html", context)
