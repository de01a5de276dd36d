"""The first page of the guide."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from frontend.access import requires
from frontend.editing import Editor
from frontend.forms.starting import StartForm
from planner.access import Actor
from planner.models import Plant, Role


@requires(Role.PLANNER)
def start(request: HttpRequest, actor: Actor) -> HttpResponse:
    editor = Editor(request, StartForm, Plant.load())
    if not editor.save(actor):
        return render(request, "frontend/plant/start.html", {"editor": editor, "form": editor.form})
    if editor.form.cleaned_data.get("template"):
        messages.success(
            request, _("The template is in. Edit its machines and routes at any time.")
        )
    else:
        messages.success(request, _("The settings are saved."))
    return redirect("plant")
