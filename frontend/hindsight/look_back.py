"""How the plant did in a period."""

from datetime import timedelta
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from frontend.access.guards import requires
from frontend.hindsight.charts import charts_of
from planner.access.actors import Actor
from planner.hindsight.look_back import look_back
from planner.hindsight.period import Period
from planner.models import Role
from planner.spreadsheets.look_back import export_look_back
from planner.spreadsheets.tables import decimal_mark

DAY_INPUT = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class PeriodForm(forms.Form):
    since = forms.DateField(label=_("First day"), required=False, widget=DAY_INPUT)
    until = forms.DateField(label=_("Last day"), required=False, widget=DAY_INPUT)
    period: Period  # Once the form is valid.

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            self.period = Period.chosen(**self.cleaned_data)
        return self.cleaned_data


SHORTCUTS = {7: _("7 days"), 28: _("4 weeks"), 91: _("13 weeks"), 365: _("A year")}


@require_safe
@requires(Role.VIEWER)
def show(request: HttpRequest, actor: Actor) -> HttpResponse:
    form, today = PeriodForm(request.GET), timezone.localdate()
    context: dict[str, Any] = {
        "form": form,
        "today": today,
        "decimal_mark": decimal_mark(),
        "shortcuts": [(today - timedelta(days - 1), name) for days, name in SHORTCUTS.items()],
    }
    if form.is_valid():
        found = look_back(form.period)
        context |= {
            "form": PeriodForm(initial={"since": form.period.since, "until": form.period.until}),
            "total": found.total,
            "lead_days": found.total.median_lead_hours and found.total.median_lead_hours / 24,
            "charts": charts_of(found),
        }
    return render(request, "hindsight/templates/page.html", context)


@require_safe
@requires(Role.VIEWER)
def export(request: HttpRequest, actor: Actor, kind: str) -> HttpResponse:
    form = PeriodForm(request.GET)
    if not form.is_valid():
        raise Http404
    return export_look_back(kind, form.period).response()
