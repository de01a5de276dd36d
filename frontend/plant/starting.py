"""Starting one's own plant: removing the demo, and the first page of the guide."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from frontend.access.guards import requires
from frontend.editing import Editor
from frontend.plant.sections import SECTIONS
from frontend.plant.starting_forms import StartForm
from frontend.refusals import refusals_as_messages
from planner.access.actors import Actor
from planner.demo import removal
from planner.demo.loading import DEMO
from planner.models import Order, Plant, Report, Role, Run, Scenario


@requires(Role.PLANNER)
def start(request: HttpRequest, actor: Actor) -> HttpResponse:
    editor = Editor(request, StartForm, Plant.load())
    if not editor.save(actor):
        return render(
            request, "plant/templates/start.html", {"editor": editor, "form": editor.form}
        )
    if editor.form.cleaned_data.get("template"):
        messages.success(
            request, _("The template is in. Edit its machines and routes at any time.")
        )
    else:
        messages.success(request, _("The settings are saved."))
    wanted = request.GET.get("next", "")
    is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return redirect(wanted if is_ours else "plant")


@requires(Role.ADMIN)
def remove_demo(request: HttpRequest, actor: Actor) -> HttpResponse:
    if request.method == "POST":
        with refusals_as_messages(request):
            backup = removal.remove_demo(actor, seen=request.POST.get("seen", ""))
            message = _("The demo is removed. The backup %(name)s holds all that was there.")
            messages.success(request, message % {"name": backup.name})
            return redirect("plant-start")
    if not Plant.load().is_demo:
        return redirect("plant")
    seen = removal.state()  # Before the counts, so that an entry in between is a conflict.
    counts = [
        _counted(_("Orders"), Order.objects.all(), "updated_by"),
        *(_counted(section.title, section.records, "updated_by") for section in SECTIONS),
        _counted(_("Reports from the floor"), Report.objects.all(), "reported_by"),
        _counted(_("Plans"), Run.objects.all(), "created_by"),
        _counted(_("Scenarios"), Scenario.objects.all(), "created_by"),
    ]
    context = {"seen": seen, "counts": [row for row in counts if row[1]]}
    return render(request, "plant/templates/remove_demo.html", context)


def _counted(title: object, rows: QuerySet[Any], author: str) -> tuple[object, int, int]:
    """Return the title, the number of rows, and how many of them are not the demo's own."""
    return title, rows.count(), rows.exclude(**{author: DEMO.name}).count()
