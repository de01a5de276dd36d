"""Removing the demo, so that the same installation can serve a real plant."""

from pathlib import Path

from django.db.models import Model
from django.utils.translation import gettext as _

from planner import models
from planner.access import locking, replacing
from planner.access.actors import Actor
from planner.demo.loading import DEMO
from planner.errors import Conflict, EditedMeanwhile
from planner.plant import master_data
from planner.server import backups

# Each comes before those that it protects, and takes its parts with it.
REMOVED: tuple[type[Model], ...] = (
    *(models.StagedImport, models.IdempotencyKey, models.Scenario, models.Publication, models.Run),
    *(models.Report, models.Order, models.Product, models.SharedRoute),
    *(models.Maintenance, models.DatedHours, models.Holiday, models.Machine, models.WorkCenter),
    *(models.Calendar, models.ChangeoverMatrix, models.Shade, models.ShadeGroup),
)


def remove_demo(actor: Actor, *, seen: str | None = None) -> Path:
    """Back everything up, empty the plant, and return the backup. Accounts and access stay.

    `seen` is the `state` that the caller was shown; with `None` this removes whatever is there.
    """
    actor.require(models.Role.ADMIN)
    with locking.exclusive():  # Around the backup too, so that no entry falls between the two.
        if not models.Plant.load().is_demo:
            raise Conflict(_("This plant is not the demo, so nothing was removed."))
        if seen not in (None, state()):
            raise EditedMeanwhile(
                _("Something was entered meanwhile, so nothing was removed. Look again first.")
            )
        try:
            backup = backups.back_up(label="before-removing-demo")
        except OSError as error:
            message = _("The backup failed, so nothing was removed: %(reason)s")
            raise Conflict(message % {"reason": error.strerror or error}) from error
        _empty_plant(actor)
    return backup


def state() -> str:
    """Return a text that changes with each entry that somebody makes."""
    return str(models.Change.objects.values_list("pk", flat=True).first())


def was_removed() -> bool:
    """Whether this installation has held the demo, and no longer does."""
    loading = models.Change.objects.filter(subject_type="plant", by=DEMO.name)
    return not models.Plant.load().is_demo and loading.exists()


def _empty_plant(actor: Actor) -> None:
    """Delete the plant's data. A worker finds its share gone, and stops as if cancelled."""
    with replacing.logged(actor):
        for model in REMOVED:
            model._default_manager.all().delete()
    blank = models.Plant(id=1)
    blank._state.adding = False
    master_data.save(actor, blank)
