from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from planner import limits
from planner.models.base import CodedRecord
from planner.models.calendars import Calendar
from planner.models.changeovers import ChangeoverMatrix
from planner.models.validation import CODE, positive_up_to


class WorkCenter(CodedRecord):
    position = models.PositiveSmallIntegerField(
        _("place in lists"), default=0, help_text=_("Lower numbers come first.")
    )

    class Meta:
        verbose_name = _("work center")
        ordering = ["position", "code"]


class Machine(CodedRecord):
    work_centers = models.ManyToManyField(
        WorkCenter, related_name="machines", verbose_name=_("work centers")
    )
    calendar = models.ForeignKey(
        Calendar,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="machines",
        verbose_name=_("shift calendar"),
        help_text=_("With none, it works around the clock."),
    )
    may_pause = models.BooleanField(
        _("may pause"),
        default=True,
        help_text=_("A step can stop at the end of a shift and go on in the next."),
    )
    changeover_matrix = models.ForeignKey(
        ChangeoverMatrix,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="machines",
        verbose_name=_("changeover matrix"),
        help_text=_("With none, it needs no changeovers."),
    )
    last_family = models.CharField(
        _("last shade or class"),
        max_length=64,
        blank=True,
        validators=CODE,
        help_text=_("What it ran last. Reports from the floor take over from here."),
    )
    max_load_kg = models.FloatField(
        _("load limit (kg)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_QUANTITY),
        help_text=_("For batch machines: a larger order takes several loads."),
    )
    time_factor = models.FloatField(
        _("time factor"),
        default=1.0,
        validators=positive_up_to(100),
        help_text=_("1.2 makes it 20 percent slower than the times in the routes."),
    )
    retired = models.BooleanField(_("retired"), default=False)

    min_load_kg = models.FloatField(
        _("least load (kg)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_QUANTITY),
        help_text=_("Plans avoid smaller loads, and name those that remain."),
    )
    may_share = models.BooleanField(
        _("lots may share a load"),
        default=False,
        help_text=_("Lots of one fabric and shade, up to the load limit."),
    )
    changeover_ahead = models.BooleanField(
        _("changeovers are done ahead"),
        default=False,
        help_text=_("They do not wait for the lot, and Start means that the lot goes in."),
    )
    clean_after_loads = models.FloatField(
        _("clean after (loads)"),
        null=True,
        blank=True,
        validators=[*positive_up_to(limits.MAX_WEIGHT), MinValueValidator(1)],
    )
    clean_after_soil = models.FloatField(
        _("clean after (soil)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_WEIGHT),
        help_text=_("Each load adds its shade's soil."),
    )
    cleaning_hours = models.FloatField(
        _("cleaning (hours)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_HOURS),
        help_text=_("A changeover that takes as long counts as a cleaning."),
    )
    load_water = models.FloatField(
        _("water per load (L)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_QUANTITY),
    )
    load_energy = models.FloatField(
        _("energy per load (kWh)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_QUANTITY),
    )
    cleaning_water = models.FloatField(
        _("water per cleaning (L)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_QUANTITY),
    )
    cleaning_energy = models.FloatField(
        _("energy per cleaning (kWh)"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_QUANTITY),
    )

    class Meta(CodedRecord.Meta):
        verbose_name = _("machine")
        constraints = [
            models.CheckConstraint(name="machine_load", condition=models.Q(max_load_kg__gt=0)),
            models.CheckConstraint(name="machine_factor", condition=models.Q(time_factor__gt=0)),
        ]

    @property
    def needs_cleaning(self) -> bool:
        return bool(self.cleaning_hours and (self.clean_after_loads or self.clean_after_soil))

    def clean(self) -> None:
        faults = {}
        if (self.may_share or self.min_load_kg) and self.max_load_kg is None:
            faults["max_load_kg"] = _("Sharing and a least load need a load limit.")
        elif (self.min_load_kg or 0) > (self.max_load_kg or 0):
            faults["min_load_kg"] = _("The least load cannot be above the load limit.")
        if (self.clean_after_loads or self.clean_after_soil) and self.cleaning_hours is None:
            faults["cleaning_hours"] = _("Say how long the cleaning takes.")
        if faults:
            raise ValidationError(faults)
