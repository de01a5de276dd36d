"""Listing, entering and deleting master data of any kind."""

import secrets
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.access.guards import requires
from frontend.forms.editing import Editor
from frontend.forms.remarks import show_remarks
from frontend.forms.submission import posted_number, search_words
from frontend.plant.guide import guide
from frontend.plant.matrix_forms import MatrixForm
from frontend.plant.sections import Section
from frontend.plant.step_forms import NUMBER_GAP, StepChoices, StepForm
from frontend.refusals import refusals_as_messages
from planner.access.actors import Actor
from planner.models import Product, Record, Role, SharedRoute
from planner.models.search import matching
from planner.orders import consequences
from planner.orders.route_changes import lots_behind
from planner.plant import master_data

PAGE_SIZE = 100
WORTH_SEARCHING = 20


@requires(Role.VIEWER)
def index(request: HttpRequest, actor: Actor, section: Section) -> HttpResponse:
    words = search_words(request)
    searched = [section.form.identifier, "name", *section.also_searched]
    records = section.records.filter(matching(words, searched))
    page = Paginator(records, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "section": section,
        "page": page,
        "searchable": bool(words) or page.paginator.count > WORTH_SEARCHING,
        "guide": guide(),
    }
    return render(request, f"plant/templates/lists/{section.slug}.html", context)


@requires(Role.PLANNER)
def new(request: HttpRequest, actor: Actor, section: Section) -> HttpResponse:
    return _edit(request, actor, section, Editor(request, section.form))


@requires(Role.PLANNER)
def copy(request: HttpRequest, actor: Actor, section: Section, code: str) -> HttpResponse:
    return _edit(request, actor, section, Editor(request, section.form, like=_find(section, code)))


@requires(Role.VIEWER)
def edit(request: HttpRequest, actor: Actor, section: Section, code: str) -> HttpResponse:
    asked = ("page", "shade") if section.form is MatrixForm else ()
    options = {name: request.GET.get(name) for name in asked}
    editor = Editor(request, section.form, _find(section, code), **options)
    return _edit(request, actor, section, editor)


@requires(Role.PLANNER)
@require_POST
def delete(request: HttpRequest, actor: Actor, section: Section, code: str) -> HttpResponse:
    with refusals_as_messages(request):
        record = _find(section, code)
        scope = consequences.of_record(record)
        with consequences.asked_about(scope, request.POST.get("confirmed")) as found:
            master_data.delete(actor, record, version=posted_number(request, "version"))
        if not found.is_stored:
            context = {"section": section, "code": code, "found": found}
            return render(request, "plant/templates/delete.html", context)
        messages.success(request, _("%(name)s is deleted.") % {"name": code})
        show_remarks(request, found.summary)
        return redirect(section.path)
    return redirect(f"plant-{section.kind}", code)


@requires(Role.PLANNER)
def new_step(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Show a blank step, numbered after those on the page."""
    typed = [text for name, text in request.GET.dict().items() if name.endswith("-number")]
    last = max((int(text) for text in typed if text.isdecimal() and len(text) < 6), default=0)
    number = last - last % NUMBER_GAP + NUMBER_GAP
    step = StepForm(None, f"step-{secrets.token_hex(4)}", StepChoices(), number=number)
    step.fields["work_center"].widget.attrs["autofocus"] = True
    return render(request, "plant/templates/step.html", {"step": step})


@requires(Role.PLANNER)
def step_machines(request: HttpRequest, actor: Actor, key: str) -> HttpResponse:
    """Show the machines of the work center that has just been chosen for a step."""
    step = StepForm(None, key, StepChoices(), work_center=request.GET.get(f"{key}-work_center"))
    return render(request, "plant/templates/step_machines.html", {"step": step})


def _find(section: Section, code: str) -> Record:
    try:
        record: Record = get_object_or_404(section.records.model, **{section.form.identifier: code})
    except ValidationError:  # A holiday's day that is no date.
        raise Http404 from None
    return record


def _edit(request: HttpRequest, actor: Actor, section: Section, editor: Editor) -> HttpResponse:
    found = consequences.Consequences()
    if editor.form.is_bound:
        actor.require(Role.PLANNER)
    if editor.form.is_valid():
        scope = consequences.of_record(None if editor.form.is_new else editor.form.original)
        with consequences.asked_about(scope, request.POST.get("confirmed")) as found:
            saved = editor.save(actor)
        if saved and found.is_stored:
            messages.success(request, _("%(name)s is saved.") % {"name": editor.form.instance})
            show_remarks(request, found.summary)
            return redirect(_after_saving(request, section, editor.form))
    context = {"section": section, "editor": editor, "form": editor.form, "found": found}
    return render(request, f"plant/templates/{section.form_template}.html", context)


def _after_saving(request: HttpRequest, section: Section, form: Any) -> str:
    if "another" in request.POST:
        return section.new_path
    if isinstance(form, MatrixForm) and (shade := form.cleaned_data["exception"]):
        path = reverse(f"plant-{section.kind}", args=[form.instance])
        return f"{path}?{urlencode({'shade': shade.code})}"
    if isinstance(form, MatrixForm) and (form.is_new or "band" in request.POST):
        band = posted_number(request, "band") if "band" in request.POST else 1
        return f"{reverse(f'plant-{section.kind}', args=[form.instance])}?page={band}"
    if isinstance(form.instance, Product) and lots_behind(form.instance):
        return f"{reverse('route-changes')}?{urlencode({'product': form.instance.code})}"
    if isinstance(form.instance, SharedRoute) and any(
        change.lot.order.product.shared_route_id == form.instance.pk for change in lots_behind()
    ):
        return reverse("route-changes")
    return section.path
