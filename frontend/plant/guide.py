"""The way from an empty installation to a published schedule."""

from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _

from planner import models, time_zones
from planner.models.scenarios import SCENARIO_RUNS


class Stage(NamedTuple):
    title: str
    advice: str
    path: str  # Blank for Plan, which is a button.
    done: bool


class Guide(NamedTuple):
    stages: list[Stage]

    @property
    def next(self) -> Stage | None:
        return next((stage for stage in self.stages if not stage.done), None)


def guide() -> Guide | None:
    """Return the stages of setting up, or None once a schedule has been published."""
    if models.Publication.objects.exists():
        return None
    draft = (
        models.Run.objects.filter(status=models.Status.DONE)
        .exclude(SCENARIO_RUNS)
        .only("id")
        .first()
    )
    return Guide(
        [
            Stage(
                _("Choose the time zone and a template"),
                _("A knit, woven or yarn plant to edit saves most of the typing."),
                reverse("plant-start"),
                time_zones.is_chosen(models.Plant.load()),
            ),
            _adding(
                models.WorkCenter,
                _("Add work centers"),
                _("One for each process, such as dyeing, drying and compacting."),
            ),
            _adding(
                models.Machine,
                _("Add machines"),
                _("They work around the clock with no changeovers until you say otherwise."),
            ),
            *_products_and_orders(),
            Stage(_("Plan"), _("Tenter works out a draft schedule."), "", draft is not None),
            Stage(
                _("Publish the schedule"),
                _("Look the draft over. Once it is published, the floor sees it."),
                reverse("run", args=[draft.pk]) if draft else "/schedule/",
                False,
            ),
        ]
    )


def _products_and_orders() -> list[Stage]:
    if models.SharedRoute.objects.exists():
        advice = _("The list’s new products and shades are added on the way.")
        done = models.Order.objects.exists()
        return [Stage(_("Paste or import orders"), advice, reverse("import-orders"), done)]
    return [
        _adding(
            models.Product,
            _("Add products"),
            _("Each with its route. Rough times will do; the floor’s reports refine them."),
        ),
        _adding(models.Order, _("Enter orders"), _("Type them in, or import a spreadsheet.")),
    ]


def _adding(model: Any, title: str, advice: str) -> Stage:
    return Stage(title, advice, reverse(f"new-{model._meta.model_name}"), model.objects.exists())
