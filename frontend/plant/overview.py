"""The plant as a whole: its check and its settings."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from frontend.access.guards import requires
from frontend.forms.editing import Editor
from frontend.plant.forms import SettingsForm
from frontend.plant.guide import guide
from frontend.plant.sections import SECTIONS
from planner.access.actors import Actor
from planner.models import Plant, Role
from planner.plant_now import plant_now


@requires(Role.VIEWER)
def overview(request: HttpRequest, actor: Actor) -> HttpResponse:
    notices, way = list(plant_now().setup_notices), guide()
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
