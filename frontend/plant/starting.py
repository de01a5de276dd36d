"""Starting one's own plant: removing the demo, and the first page of the guide."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.html import format_html
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from frontend.access.guards import requires
from frontend.forms.editing import Editor
from frontend.forms.fields import Number
from frontend.forms.records import RecordForm
from frontend.plant.forms import SettingsForm, TimeZoneForm
from frontend.plant.sections import SECTIONS
from frontend.refusals import refusals_as_messages
from planner import limits, regional, time_zones
from planner.access import locking
from planner.access.actors import Actor
from planner.demo import removal
from planner.demo.loading import DEMO
from planner.models import Order, Plant, Report, Role, Run, Scenario
from planner.models.validation import up_to
from planner.plant import plant_templates
from planner.plant.template_figures import TEMPLATES

HOURS_A_DAY = 24


class StartForm(TimeZoneForm):
    early_days = Number(
        label=_("How many days early may an order be ready at no cost?"),
        help_text=_("Plans hold back an order that would be ready sooner than this."),
        validators=up_to(limits.MAX_HOURS // HOURS_A_DAY),
    )

    class Meta(RecordForm.Meta):
        model = Plant
        fields = ["time_zone", "decimal_mark", "name"]
        help_texts = SettingsForm.Meta.help_texts

    def set_up(self) -> None:
        super().set_up()
        if not time_zones.is_chosen(self.instance):
            self.initial["time_zone"] = ""  # Without scripts, UTC would pass for a suggestion.
        self.fields["decimal_mark"].required = True
        if not self.instance.decimal_mark:
            self.initial["decimal_mark"] = regional.current().decimal_mark
            self.fields["decimal_mark"].widget.attrs["data-guess-mark"] = not self.is_bound
        self.initial["early_days"] = self.instance.default_window_hours / HOURS_A_DAY
        # A template that was chosen on a stale page is refused, not passed over.
        if plant_templates.can_start() or self.data.get("template"):
            self.fields["template"] = _template_choice()

    def store(self, actor: Actor) -> None:
        if "early_days" in self.changed_data:
            self.instance.default_window_hours = self.cleaned_data["early_days"] * HOURS_A_DAY
        with locking.exclusive():
            super().store(actor)
            if template := self.cleaned_data.get("template"):
                plant_templates.start_from(actor, template)


def _template_choice() -> forms.ChoiceField:
    options = [(name, template.title, template.about) for name, template in TEMPLATES.items()]
    options.append(("", _("An empty plant"), _("Enter everything yourself, or from a workbook.")))
    return forms.ChoiceField(
        label=_("Start from"),
        help_text=_("A template’s machines, routes and times are made up. Edit them to fit yours."),
        required=False,
        initial="",
        widget=forms.RadioSelect,
        choices=[
            (name, format_html('<strong>{}</strong> <span class="muted">{}</span>', title, about))
            for name, title, about in options
        ],
    )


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
