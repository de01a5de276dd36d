"""Storing holidays and dated hours, each with the machines that it names."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import master_data
from planner.models import DatedHours, Holiday, Machine


def save_holiday(
    actor: Actor, holiday: Holiday, spared: Sequence[Machine], *, version: int | None = None
) -> None:
    with master_data.saving(actor, holiday, version):
        holiday.spared_machines.set(spared)


def save_dated_hours(
    actor: Actor, hours: DatedHours, machines: Sequence[Machine], *, version: int | None = None
) -> None:
    with master_data.saving(actor, hours, version):
        if not machines:
            raise ValidationError({"machines": _("Name at least one machine.")})
        hours.machines.set(machines)
