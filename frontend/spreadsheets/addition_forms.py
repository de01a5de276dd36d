"""Adding the shades and products that a list of orders names and the plant lacks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from planner.models import Product, ShadeGroup, SharedRoute
from planner.spreadsheets.orders.unknown import PRODUCT_MARK
from planner.spreadsheets.preview import Options, Unknown

MOST_SHOWN = {"shade": 300, "product": 50}  # Each product's box lists every other product.
NO_GROUP = "/"  # No code can be this.


class Offer(NamedTuple):
    kind: str
    rows: list[tuple[Unknown, forms.BoundField]]
    total: int
    rest: forms.BoundField | None


class AdditionsForm(forms.Form):
    """A box for each new code, and one for all whose box is left blank."""

    def __init__(self, data: QueryDict | None, unknown: Sequence[Unknown]) -> None:
        super().__init__(data)
        self.unknown, self.offers = unknown, []
        for kind, read_choices in (("shade", _groups), ("product", _routes)):
            found = [each for each in unknown if each.kind == kind]
            if choices := found and read_choices():
                self.offers.append(self._offer(kind, found, choices))

    def answers(self) -> Options:
        chosen: dict[str, dict[str, str]] = {"shade": {}, "product": {}}
        for each in self.unknown:
            own = self.cleaned_data.get(f"{each.kind}:{each.code}", each.group)
            if answer := own or self.cleaned_data.get(each.kind):
                chosen[each.kind][each.code] = "" if answer == NO_GROUP else answer
        return Options(add_shades=chosen["shade"], add_products=chosen["product"])

    def _offer(self, kind: str, found: list[Unknown], choices: list[Any]) -> Offer:
        rows = [
            (each, self._box(f"{kind}:{each.code}", choices, "—", each.group))
            for each in found[: MOST_SHOWN[kind]]
        ]
        unanswered = sum(not each.group for each in found)
        rest = self._box(kind, choices, _("Do not add them")) if unanswered > 1 else None
        return Offer(kind, rows, len(found), rest)

    def _box(self, name: str, choices: list[Any], blank: str, guess: str = "") -> forms.BoundField:
        widget = forms.Select({"id": f"new-{len(self.fields)}"})
        self.fields[name] = forms.ChoiceField(
            choices=[("", blank), *choices], required=False, initial=guess, widget=widget
        )
        return self[name]


def _groups() -> list[Any]:
    groups = [(group.code, group.label) for group in ShadeGroup.objects.all()]
    return groups or [(NO_GROUP, _("Add with no group"))]


def _routes() -> list[Any]:
    shared = [(route.code, route.label) for route in SharedRoute.objects.all()]
    products = [(PRODUCT_MARK + product.code, product.code) for product in Product.objects.all()]
    kinds = [(_("Shared routes"), shared), (_("Products"), products)]
    return [(title, choices) for title, choices in kinds if choices]
