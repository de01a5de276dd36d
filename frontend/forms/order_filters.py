"""Finding and sorting orders. The list, its exports and changes to many orders share this."""

from collections.abc import Mapping
from functools import cached_property

from django import forms
from django.db.models import QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from frontend.forms.submission import search_words
from planner.models import Order
from planner.models.search import matching
from planner.planning.forecast import forecast
from planner.planning.shortfalls import shortfalls
from planner.plans.plan import Outcome, Plan

SEARCHED = ["reference", "customer", "product__code", "product__name", "shade__code", "note"]
COLUMNS = {
    "reference": _("Order"),
    "customer": _("Customer"),
    "product": _("Product"),
    "shade": _("Shade"),
    "quantity": _("Quantity"),
    "due": _("Due by"),
    "forecast": _("Likely ready"),
    "risk": _("Risk"),
}
SORTS = [(sign + key, label) for key, label in COLUMNS.items() for sign in ("", "-")]
SORTED_BY_DATABASE: dict[str, Lower | str] = {
    "reference": Lower("reference"),
    "customer": Lower("customer"),
    "product": Lower("product__code"),
    "shade": Lower("shade__code"),
    "quantity": "quantity",
    "forecast": "finished_at",  # Done orders have that in its place.
}
SORTED_BY_FORECAST = {
    "forecast": lambda outcome: outcome.ready.p50,
    "risk": lambda outcome: (-outcome.late_chance, -outcome.expected_late),
}


class OrderFilters(forms.Form):
    q = forms.CharField(
        label=_("Search"),
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": _("Number, customer, product, shade")}),
    )
    status = forms.ChoiceField(
        label=_("Status"),
        required=False,
        choices=[*Order.Status.choices, ("all", _("Any status"))],
    )
    outlook = forms.ChoiceField(
        label=_("Forecast"),
        required=False,
        choices=[
            ("", _("Any forecast")),
            ("risk", _("Late or at risk")),
            ("ok", _("On time")),
            ("unplanned", _("Not planned yet")),
            ("hold", _("On hold")),
            ("short", _("Short of its quantity")),
        ],
    )
    sort = forms.ChoiceField(required=False, widget=forms.HiddenInput, choices=SORTS)


class OrderSelection:
    """The orders that a request's filters find.

    Apart from the form, which refers to itself and so would keep the forecast in memory.
    """

    def __init__(self, request: HttpRequest) -> None:
        self.filters = OrderFilters(request.GET)
        self.filters.is_valid()  # A filter that makes no sense is left out.
        self.words = search_words(request)
        self.status: str = self.filters.cleaned_data.get("status") or Order.Status.OPEN
        self.sorted_by: str = self.filters.cleaned_data.get("sort") or "due"

    @cached_property
    def plan(self) -> Plan | None:
        return forecast()

    @property
    def outcomes(self) -> Mapping[str, Outcome]:
        return self.plan.outcomes if self.plan else {}

    @cached_property
    def outlooks(self) -> dict[str, str]:
        """Of every open order, by reference."""
        open_orders = Order.objects.filter(status=Order.Status.OPEN)
        return {
            reference: "hold" if hold_reason else _outlook(self.plan, reference)
            for reference, hold_reason in open_orders.values_list("reference", "hold_reason")
        }

    def references(self) -> list[str]:
        """Return those of the orders that the filters find, sorted."""
        found, outlook = self._matching(), self.filters.cleaned_data.get("outlook")
        references = self._sorted(found)
        if outlook == "short":
            short = shortfalls(found)
            return [reference for reference in references if reference in short]
        return [each for each in references if not outlook or self.outlooks.get(each) == outlook]

    def _matching(self) -> QuerySet[Order]:
        found = Order.objects.all()
        if self.status != "all":
            found = found.filter(status=self.status)
        return found.filter(matching(self.words, SEARCHED))

    def _sorted(self, found: QuerySet[Order]) -> list[str]:
        column, step = self.sorted_by.lstrip("-"), -1 if self.sorted_by.startswith("-") else 1
        first = SORTED_BY_DATABASE.get(column, "due_until")
        found = found.order_by(first, "due_until", "reference")
        references = list(found.values_list("reference", flat=True))
        if column not in SORTED_BY_FORECAST:
            return references[::step]
        outcomes = self.outcomes
        planned = [outcomes[reference] for reference in references if reference in outcomes]
        ranked = [outcome.order for outcome in sorted(planned, key=SORTED_BY_FORECAST[column])]
        return ranked[::step] + [each for each in references[::step] if each not in outcomes]


def _outlook(plan: Plan | None, reference: str) -> str:
    if plan is None or reference not in plan.outcomes:
        return "unplanned"
    return "risk" if plan.is_at_risk(plan.outcomes[reference]) else "ok"
