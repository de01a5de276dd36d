"""Products and shared routes. Steps come and go on the page, so each has a key, not a position."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeVar

from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import ByCode, Quantity
from frontend.forms.records import RecordForm, name_blank_choice
from frontend.plant.step_forms import NUMBER_GAP, StepChoices, StepForm
from planner import limits
from planner.access.actors import Actor
from planner.models import Product, SharedRoute
from planner.plant import master_data
from planner.plant.master_data import Step

STEP_INPUT = re.compile(r"(step-\w{1,16})-\w+")
Owner = TypeVar("Owner", Product, SharedRoute)


class RouteForm(RecordForm[Owner]):
    @cached_property
    def parts(self) -> list[StepForm]:  # type: ignore[override]
        stored = {f"step-{step.step.number}": step for step in self.stored_route}
        choices = StepChoices()
        if self.is_bound and self.has_own_steps:
            return [StepForm(self.data, key, choices, stored.get(key)) for key in _keys(self.data)]
        if self.original:
            return [StepForm(None, key, choices, step) for key, step in stored.items()]
        return [StepForm(None, "step-first", choices, number=NUMBER_GAP)]

    @cached_property
    def stored_route(self) -> list[Step]:
        return master_data.route_of(self.original) if self.original else []

    @property
    def has_own_steps(self) -> bool:
        return True

    def route(self) -> list[Step]:
        return sorted((part.step() for part in self.parts), key=lambda row: row.step.number)


class SharedRouteForm(RouteForm[SharedRoute]):
    class Meta(RecordForm.Meta):
        model = SharedRoute

    def store(self, actor: Actor) -> None:
        master_data.save_shared_route(actor, self.instance, self.route(), version=self.seen_version)


class ProductForm(RouteForm[Product]):
    FOLDS = {_("Sharing loads and splitting orders"): ["fabric", "max_lot"]}

    class Meta(RecordForm.Meta):
        model = Product
        field_classes = {"default_shade": ByCode, "max_lot": Quantity}
        labels = {"shared_route": _("Route")}
        help_texts = {"shared_route": _("A shared route takes the place of its own steps.")}

    def set_up(self) -> None:
        name_blank_choice(self.fields["shared_route"], _("Steps of its own"))
        # Steps of its own overrule a shared route, which is then kept but not shown.
        self.overruled = None
        if self.original and self.original.steps.exists():
            self.overruled, self.initial["shared_route"] = self.original.shared_route, None

    @cached_property
    def stored_route(self) -> list[Step]:
        """The steps to start from: the product's own, or else its shared route's."""
        owner = self.initial.get("shared_route") or self.original
        return master_data.route_of(owner) if owner else []

    @property
    def has_own_steps(self) -> bool:
        return not self["shared_route"].value()

    def is_valid(self) -> bool:
        return super().is_valid() if self.has_own_steps else self.is_bound and not self.errors

    def store(self, actor: Actor) -> None:
        route = self.route() if self.has_own_steps else []
        if route:
            self.instance.shared_route = self.overruled
        master_data.save_product(actor, self.instance, route, version=self.seen_version)


def _keys(data: Mapping[str, Any]) -> list[str]:
    """Return the keys of the steps on the page that are not wholly blank."""
    inputs = (STEP_INPUT.fullmatch(name) for name in data if data.get(name))
    keys = list(dict.fromkeys(match[1] for match in inputs if match))
    return keys[: limits.MAX_ROUTE_STEPS + 1]  # Enough for the route to be refused as too long.
