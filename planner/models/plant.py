import uuid
from datetime import date, datetime, time
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from planner import limits
from planner.models.base import Record
from planner.models.validation import HOURS, TEXT, positive_up_to, up_to

time_zone_names = cache(available_timezones)


def validate_time_zone(name: str) -> None:
    if name not in time_zone_names():
        raise ValidationError(_("Enter a time zone such as America/Bogota."))


class Plant(Record):
    """The settings of the one plant that an installation serves."""

    class DateOrder(models.TextChoices):
        DAY_FIRST = "dmy", _("Day first (31/12/2027)")
        MONTH_FIRST = "mdy", _("Month first (12/31/2027)")

    class Aim(models.TextChoices):
        EXPECTED = "expected", _("The expected cost")
        PENALTY = "penalty", _("The cautious penalty")

    class DecimalMark(models.TextChoices):
        POINT = ".", _("Point (1,234.5)")
        COMMA = ",", _("Comma (1.234,5)")

    name = models.CharField(_("name"), max_length=120, blank=True, validators=TEXT)
    time_zone = models.CharField(
        _("time zone"), max_length=64, default="UTC", validators=[validate_time_zone]
    )
    tardiness_weight = models.FloatField(
        _("cost of an hour late"), default=1.0, validators=up_to(limits.MAX_WEIGHT)
    )
    earliness_weight = models.FloatField(
        _("cost of an hour early"),
        default=0.4,
        validators=up_to(limits.MAX_WEIGHT),
        help_text=_("With 0, no order is held back."),
    )
    default_window_hours = models.FloatField(
        _("default due window (hours)"),
        default=24.0,
        validators=HOURS,
        help_text=_("An order with only a due date may finish this long before it at no cost."),
    )
    safety_margin_hours = models.FloatField(
        _("safety margin (hours)"),
        default=2.0,
        validators=HOURS,
        help_text=_("Extra room kept when a step is held back so that the lot flows through."),
    )
    frozen_hours = models.FloatField(
        _("frozen period (hours)"),
        default=4.0,
        validators=HOURS,
        help_text=_("Steps due to start this soon keep their machine and order in a new plan."),
    )
    min_gain_percent = models.FloatField(
        _("smallest gain worth a reshuffle (%)"),
        default=3.0,
        validators=up_to(100),
        help_text=_("A new plan keeps the published sequences unless it saves more than this."),
    )
    load_cost = models.FloatField(
        _("cost of a load, for each 100 kg of machine"),
        default=0.5,
        validators=up_to(limits.MAX_WEIGHT),
        help_text=_("In hours late. It makes plans share loads and choose the right size."),
    )
    changeover_cost = models.FloatField(
        _("cost of an hour of changeover"),
        default=1.0,
        validators=up_to(limits.MAX_WEIGHT),
        help_text=_("In hours late. It makes plans go from light to dark."),
    )
    broken_rule_cost = models.FloatField(
        _("cost of a broken rule"),
        default=20.0,
        validators=up_to(limits.MAX_WEIGHT),
        help_text=_(
            "In hours late: a load too small, a split order on a further machine, "
            "or 5 h too long a wait."
        ),
    )
    aim = models.CharField(
        _("plans minimise"),
        max_length=8,
        choices=Aim,
        default=Aim.EXPECTED,
        help_text=_("The cautious penalty guards against every step running slow at once."),
    )
    correlation = models.FloatField(
        _("how far delays come together"),
        default=0.0,
        validators=up_to(1),
        help_text=_("From 0, each step on its own, to 1, all slow or fast at once."),
    )
    risk_percent = models.FloatField(
        _("at risk from (%)"),
        default=10.0,
        validators=positive_up_to(100),
        help_text=_("Orders with this chance of being late are marked amber."),
    )
    assume_done = models.BooleanField(
        _("assume that steps run as planned"),
        default=False,
        help_text=_("For a floor that reports only exceptions. Real reports replace assumed ones."),
    )
    date_order = models.CharField(
        _("order of day and month"),
        max_length=3,
        blank=True,
        choices=DateOrder,
        help_text=_("Decides what 03/04/2027 means, when typed and in files."),
    )
    decimal_mark = models.CharField(
        _("decimal mark"),
        max_length=1,
        blank=True,
        choices=DecimalMark,
        help_text=_("For forms, pages and exports, and for 1.250 in a file."),
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("plant")
        constraints = [
            models.CheckConstraint(name="one_plant", condition=models.Q(id=1)),
            models.CheckConstraint(
                name="plant_settings_not_negative",
                condition=models.Q(
                    tardiness_weight__gte=0,
                    earliness_weight__gte=0,
                    default_window_hours__gte=0,
                    safety_margin_hours__gte=0,
                    frozen_hours__gte=0,
                    min_gain_percent__gte=0,
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.name or "Tenter"

    @classmethod
    def load(cls) -> "Plant":
        return cls.objects.get_or_create(id=1)[0]

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def end_of_day(self, day: date) -> datetime:
        """Return the moment that a due date with no time stands for."""
        return datetime.combine(day, time(23, 59), self.zone)


class Revision(models.Model):
    """The one row that writers lock. Its tokens follow the change log, and caches compare them."""

    master_data = models.UUIDField(default=uuid.uuid4)
    forecast = models.UUIDField(default=uuid.uuid4)
    changed_at = models.DateTimeField(null=True)  # The latest stamp, which never goes back.
    restored_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(name="one_revision", condition=models.Q(id=1))]

    @classmethod
    def load(cls) -> "Revision":
        return cls.objects.get_or_create(id=1)[0]
