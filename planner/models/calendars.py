from typing import TYPE_CHECKING, Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _

from planner import limits
from planner.models.base import CodedRecord, Record
from planner.models.validation import MOMENT, TEXT

if TYPE_CHECKING:
    from planner.models.machines import Machine


class Calendar(CodedRecord):
    """A week of shifts. A break is the gap between two shifts."""

    class Meta(CodedRecord.Meta):
        verbose_name = _("shift calendar")


class Shift(models.Model):
    """Local working hours. A shift that does not end after it starts runs into the next day."""

    calendar = models.ForeignKey(Calendar, models.CASCADE, related_name="shifts")
    weekday = models.PositiveSmallIntegerField(_("day"), choices=WEEKDAYS.items())
    starts = models.TimeField(_("from"))
    ends = models.TimeField(_("until"))

    class Meta:
        ordering = ["weekday", "starts"]
        constraints = [
            models.CheckConstraint(name="shift_weekday", condition=models.Q(weekday__lte=6))
        ]


class Holiday(Record):
    """A day off. It cancels the shifts that start on it, or with no calendar the whole day."""

    day = models.DateField(
        _("day"),
        unique=True,
        validators=[
            MinValueValidator(limits.EARLIEST_MOMENT.date()),
            MaxValueValidator(limits.EARLIEST_MOMENT.date().replace(year=2200)),
        ],
    )
    name = models.CharField(_("name"), max_length=120, blank=True, validators=TEXT)
    spared_machines: "models.ManyToManyField[Machine, Any]" = models.ManyToManyField(
        "Machine",
        blank=True,
        related_name="holidays_worked",
        verbose_name=_("machines that work as usual"),
    )

    class Meta:
        verbose_name = _("holiday")
        ordering = ["day"]

    def __str__(self) -> str:
        return self.day.isoformat()


class DatedHours(CodedRecord):
    """Hours in which some machines work or stand still, whatever shifts and holidays say."""

    class Kind(models.TextChoices):
        EXTRA = "extra", _("Extra hours")
        CLOSED = "closed", _("Closed")

    kind = models.CharField(
        _("extra or closed"),
        max_length=6,
        choices=Kind,
        help_text=_("Extra hours count on a holiday too. Where the two overlap, closed wins."),
    )
    machines: "models.ManyToManyField[Machine, Any]" = models.ManyToManyField(
        "Machine", related_name="dated_hours", verbose_name=_("machines")
    )
    starts_at = models.DateTimeField(_("from"), validators=MOMENT)
    ends_at = models.DateTimeField(_("until"), validators=MOMENT)

    class Meta:
        verbose_name = _("extra or closed hours")
        verbose_name_plural = _("extra or closed hours")
        ordering = ["starts_at", "code"]
        constraints = [
            models.CheckConstraint(
                name="dated_hours_end_after_start",
                condition=models.Q(ends_at__gt=models.F("starts_at")),
                violation_error_message=_("The end must come after the start."),
            )
        ]


class Maintenance(CodedRecord):
    """A planned stop of one machine. Breakdowns are reports from the floor instead."""

    machine = models.ForeignKey(
        "Machine", models.CASCADE, related_name="maintenance", verbose_name=_("machine")
    )
    starts_at = models.DateTimeField(_("from"), validators=MOMENT)
    ends_at = models.DateTimeField(_("until"), validators=MOMENT)

    class Meta:
        verbose_name = _("maintenance")
        ordering = ["starts_at", "code"]
        constraints = [
            models.CheckConstraint(
                name="maintenance_ends_after_start",
                condition=models.Q(ends_at__gt=models.F("starts_at")),
                violation_error_message=_("The end must come after the start."),
            )
        ]
