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
from planner.orders.shortfalls import shortfalls
from planner.planning.unplanned import is_due_soon, lacking_from
from planner.plans.plan import Outcome, Plan
from planner.plant_now import forecast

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
    """The orders that a request's filters find."""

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
    def outlooks(self) -> dict[str, set[str]]:
        """The open orders under each choice of forecast. One with no dates may be at risk too."""
        plan, lacking = self.plan, lacking_from(self.plan)
        at_risk = {name for name, each in self.outcomes.items() if plan and plan.is_at_risk(each)}
        return {
            "risk": at_risk | {order.reference for order in lacking if is_due_soon(order)},
            "ok": self.outcomes.keys() - at_risk,
            "unplanned": {order.reference for order in lacking if not order.hold_reason},
            "hold": {order.reference for order in lacking if order.hold_reason},
        }

    def references(self) -> list[str]:
        """Return those of the orders that the filters find, sorted."""
        found, outlook = self._matching(), self.filters.cleaned_data.get("outlook")
        references = self._sorted(found)
        if not outlook:
            return references
        wanted = shortfalls(found) if outlook == "short" else self.outlooks[outlook]
        return [reference for reference in references if reference in wanted]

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
        if column == "risk":
            due_soon = self.outlooks["risk"] - outcomes.keys()
            ranked = [each for each in references if each in due_soon] + ranked
        placed = set(ranked)
        return ranked[::step] + [each for each in references[::step] if each not in placed]
