"""The plant as a whole: its check, its settings, and whether its times are right."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.access.guards import requires
from frontend.editing import Editor
from frontend.forms.submission import posted_number
from frontend.plant.forms import SettingsForm
from frontend.plant.guide import guide
from frontend.plant.sections import SECTIONS
from frontend.refusals import refusals_as_messages
from planner.access import locking
from planner.access.actors import Actor
from planner.hindsight import accuracy, calibration
from planner.models import Plant, Product, Role
from planner.planning import readiness

PAGE_SIZE = 100


@requires(Role.VIEWER)
def overview(request: HttpRequest, actor: Actor) -> HttpResponse:
    notices, way = readiness.check(), guide()
    if way:  # It already says what is yet to be added, and in which order.
        notices = [notice for notice in notices if notice.fix and notice.fix[1]]
    context = {
        "guide": way,
        "blocking": [notice for notice in notices if notice.blocking],
        "advisory": [notice for notice in notices if not notice.blocking],
        "counts": [(section, section.records.count()) for section in SECTIONS],
    }
    return render(request, "plant/templates/overview.html", context)


@requires(Role.VIEWER)
def settings(request: HttpRequest, actor: Actor) -> HttpResponse:
    editor = Editor(request, SettingsForm, Plant.load())
    if editor.save(actor):
        messages.success(request, _("The settings are saved."))
        return redirect("plant")
    return render(request, "plant/templates/settings.html", {"editor": editor, "form": editor.form})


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
