"""The list of orders, each with what the published schedule expects of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from frontend.access import requires
from frontend.forms.submission import search_words
from planner.access import Actor
from planner.actions import orders
from planner.models import Order, Product, Role
from planner.models.search import matching
from planner.planning.forecast import forecast
from planner.plans.plan import Outcome

PAGE_SIZE = 50
Outcomes = Mapping[str, Outcome]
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
}
SORTED_BY_FORECAST = {
    "forecast": lambda outcome: outcome.completion.likely,
    "risk": lambda outcome: (-outcome.late_possibility, -outcome.tardiness),
}


@dataclass(frozen=True)
class Heading:
    key: str
    label: Any
    direction: str  # As in aria-sort; blank unless the list is sorted by this column.

    @property
    def next_sort(self) -> str:
        return f"-{self.key}" if self.direction == "ascending" else self.key


class Filters(forms.Form):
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
        ],
    )
    sort = forms.ChoiceField(
        required=False,
        widget=forms.HiddenInput,
        choices=SORTS,
    )


@requires(Role.VIEWER)
def order_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    filters = Filters(request.GET)
    filters.is_valid()  # A filter that makes no sense is left out.
    chosen = filters.cleaned_data
    sort = chosen.get("sort") or "due"
    plan = forecast()
    outcomes = plan.outcomes if plan else {}
    outlooks = _outlooks(outcomes)
    references = _sorted(_matching(search_words(request), chosen.get("status", "")), sort, outcomes)
    if outlook := chosen.get("outlook"):
        references = [reference for reference in references if outlooks.get(reference) == outlook]
    page = Paginator(references, PAGE_SIZE).get_page(request.GET.get("page"))
    found = orders.find_all(list(page))
    context = {
        "filters": filters,
        "headings": [Heading(key, label, _direction(key, sort)) for key, label in COLUMNS.items()],
        "page": page,
        "rows": [(found[reference], outcomes.get(reference)) for reference in page],
        "clock": plan.clock if plan else None,
        "open_count": len(outlooks),
        "risk_count": list(outlooks.values()).count("risk"),
        "unplanned_count": list(outlooks.values()).count("unplanned"),
        "has_orders": bool(references) or Order.objects.exists(),
        "has_products": bool(references) or Product.objects.exists(),
    }
    return render(request, "frontend/orders/list.html", context)


def _outlooks(outcomes: Outcomes) -> dict[str, str]:
    """Of every open order, by reference."""

    def outlook(outcome: Outcome | None) -> str:
        if outcome is None:
            return "unplanned"
        return "risk" if outcome.late_possibility > 0 else "ok"

    references = Order.objects.filter(status=Order.Status.OPEN).values_list("reference", flat=True)
    return {reference: outlook(outcomes.get(reference)) for reference in references}


def _matching(words: list[str], status: str) -> QuerySet[Order]:
    found = Order.objects.all()
    if status != "all":
        found = found.filter(status=status or Order.Status.OPEN)
    return found.filter(matching(words, SEARCHED))


def _sorted(found: QuerySet[Order], sort: str, outcomes: Outcomes) -> list[str]:
    column, step = sort.lstrip("-"), -1 if sort.startswith("-") else 1
    found = found.order_by(SORTED_BY_DATABASE.get(column, "due_until"), "due_until", "reference")
    references = list(found.values_list("reference", flat=True))
    if column not in SORTED_BY_FORECAST:
        return references[::step]
    planned = [outcomes[reference] for reference in references if reference in outcomes]
    ranked = [outcome.order for outcome in sorted(planned, key=SORTED_BY_FORECAST[column])]
    return ranked[::step] + [reference for reference in references if reference not in outcomes]


def _direction(key: str, sort: str) -> str:
    return {key: "ascending", f"-{key}": "descending"}.get(sort, "")
