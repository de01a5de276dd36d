"""The guide's first questions."""

from django import forms
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Number
from frontend.forms.records import RecordForm
from frontend.plant.forms import SettingsForm, TimeZoneForm
from planner import limits, regional, time_zones
from planner.access import locking
from planner.access.actors import Actor
from planner.models import Plant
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
