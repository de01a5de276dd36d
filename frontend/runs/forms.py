"""The advanced choices of a run. Every field may be left out."""

from dataclasses import asdict
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Number
from planner.models import Method
from planner.runs.request import RunRequest
from scheduling import METHODS, GeneticSettings

TABLE_1 = asdict(GeneticSettings())


def _rate(label: Any) -> Number:
    return Number(
        label=label, required=False, validators=[MinValueValidator(0), MaxValueValidator(1)]
    )


class PlanForm(forms.Form):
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
