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

    class Meta(CodedRecord.Meta):
        verbose_name = _("machine")
        constraints = [
            models.CheckConstraint(name="machine_load", condition=models.Q(max_load_kg__gt=0)),
            models.CheckConstraint(name="machine_factor", condition=models.Q(time_factor__gt=0)),
        ]
