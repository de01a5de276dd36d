"""The list of orders, each with what the published schedule expects of it."""

from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from frontend.access.guards import requires
from frontend.orders.filters import COLUMNS, OrderSelection
from frontend.orders.many_orders import KindForm
from planner.access.actors import Actor
from planner.models import Order, Product, Role
from planner.orders import order_batches
from planner.orders.shortfalls import shortfalls
from planner.planning.unplanned import explained

PAGE_SIZE = 50


@dataclass(frozen=True)
class Heading:
    key: str
    label: Any
    direction: str  # As in aria-sort; blank unless the list is sorted by this column.

    @property
    def next_sort(self) -> str:
        return f"-{self.key}" if self.direction == "ascending" else self.key


@requires(Role.VIEWER)
def order_list(request: HttpRequest, actor: Actor) -> HttpResponse:
    selection = OrderSelection(request)
    references, sort = selection.references(), selection.sorted_by
    page = Paginator(references, PAGE_SIZE).get_page(request.GET.get("page"))
    found = order_batches.find_all(list(page))
    shows_done = selection.status == Order.Status.DONE
    columns = COLUMNS | ({"forecast": _("Finished on"), "risk": _("Status")} if shows_done else {})
    short = shortfalls(Order.objects.open())
    done = [order.pk for order in found.values() if order.status == Order.Status.DONE]
    outlooks = selection.outlooks
    lacking = [found[each] for each in found.keys() & (outlooks["unplanned"] | outlooks["hold"])]
    why = {each.order.reference: each for each in explained(selection.plan, lacking)}
    context = {
        "filters": selection.filters,
        "headings": [Heading(key, label, _direction(key, sort)) for key, label in columns.items()],
        "shows_done": shows_done,
        "kinds": KindForm(),
        "has_open_rows": any(order.status == Order.Status.OPEN for order in found.values()),
        "page": page,
        "rows": [(found[each], selection.outcomes.get(each), why.get(each)) for each in page],
        "short": short | (shortfalls(Order.objects.filter(pk__in=done)) if done else {}),
        "clock": selection.plan.clock if selection.plan else None,
        "open_count": len(set().union(*outlooks.values())),
        "counts": {outlook: len(references) for outlook, references in outlooks.items()},
        "short_count": len(short),
        "has_orders": bool(references) or Order.objects.exists(),
        "has_products": bool(references) or Product.objects.exists(),
    }
    return render(request, "orders/templates/list.html", context)


def _direction(key: str, sort: str) -> str:
    return {key: "ascending", f"-{key}": "descending"}.get(sort, "")
