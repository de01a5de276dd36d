from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from planner.models.base import CodedRecord
from planner.models.validation import CODE, HOURS, check_triangle, triangle_constraint


class Shade(CodedRecord):
    colour = models.CharField(
        _("colour in charts"),
        max_length=7,
        default="#8a94a6",
        validators=[RegexValidator(r"\A#[0-9a-fA-F]{6}\Z", _("Enter a colour such as #1f3a5f."))],
    )

    class Meta(CodedRecord.Meta):
        verbose_name = _("shade")


class ChangeoverMatrix(CodedRecord):
    """Hours from one family to the next. A family is a shade's code or a step's own class."""

    default_low = models.FloatField(_("default, low (hours)"), validators=HOURS)
    default_likely = models.FloatField(_("default, likely (hours)"), validators=HOURS)
    default_high = models.FloatField(_("default, high (hours)"), validators=HOURS)

    class Meta(CodedRecord.Meta):
        verbose_name = _("changeover matrix")
        constraints = [triangle_constraint("matrix_default_triangle", "default_")]


class Changeover(models.Model):
    matrix = models.ForeignKey(ChangeoverMatrix, models.CASCADE, related_name="entries")
    previous = models.CharField(_("from"), max_length=64, validators=CODE)
    following = models.CharField(_("to"), max_length=64, validators=CODE)
    low = models.FloatField(_("low"), validators=HOURS)
    likely = models.FloatField(_("likely"), validators=HOURS)
    high = models.FloatField(_("high"), validators=HOURS)

    class Meta:
        ordering = ["previous", "following"]
        constraints = [
            triangle_constraint("changeover_triangle"),
            models.UniqueConstraint(
                name="one_changeover_per_pair", fields=["matrix", "previous", "following"]
            ),
        ]

    def clean(self) -> None:
        check_triangle(self)
