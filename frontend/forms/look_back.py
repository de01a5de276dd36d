from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from planner.planning.look_back import Period

DAY_INPUT = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class PeriodForm(forms.Form):
    since = forms.DateField(label=_("First day"), required=False, widget=DAY_INPUT)
    until = forms.DateField(label=_("Last day"), required=False, widget=DAY_INPUT)
    period: Period  # Once the form is valid.

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            self.period = Period.chosen(**self.cleaned_data)
        return self.cleaned_data
