import re

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from planner import limits
from planner.models.base import CodedRecord
from planner.models.validation import CODE, HOURS, check_triangle, triangle_constraint, up_to

FORBIDDEN_MARK = "x"  # In a cell of a grid, alone or before the hours.
MOST_SHADES_IN_A_GRID = 100
NEUTRAL_COLOUR = "#8a94a6"
COLOUR = [RegexValidator(r"\A#[0-9a-fA-F]{6}\Z", _("Enter a colour such as #1f3a5f."))]


class ShadeGroup(CodedRecord):
    """Shades that behave alike. Matrices and step times may name a group in place of a shade."""

    position = models.PositiveSmallIntegerField(
        _("place in lists"), default=0, help_text=_("From light to dark: lower numbers come first.")
    )
    colour = models.CharField(
        _("colour in charts"), max_length=7, default=NEUTRAL_COLOUR, validators=COLOUR
    )
    soil = models.FloatField(
        _("soil"),
        default=1.0,
        validators=up_to(limits.MAX_WEIGHT),
        help_text=_("What one load adds toward a machine's cleaning."),
    )

    class Meta:
        verbose_name = _("shade group")
        ordering = ["position", "code"]

    def clean(self) -> None:
        if Shade.objects.filter(code=self.code).exclude(group=None).exclude(group__code=self.code):
            raise ValidationError({"code": _("A shade of another group has this code.")})


class Shade(CodedRecord):
    colour = models.CharField(
        _("colour in charts"), max_length=7, default=NEUTRAL_COLOUR, validators=COLOUR
    )
    group = models.ForeignKey(
        ShadeGroup,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="shades",
        verbose_name=_("shade group"),
        help_text=_("It takes the group's changeovers, times and soil, unless it has its own."),
    )
    soil = models.FloatField(
        _("soil"),
        null=True,
        blank=True,
        validators=up_to(limits.MAX_WEIGHT),
        help_text=_("Only if it differs from its group's."),
    )

    class Meta(CodedRecord.Meta):
        verbose_name = _("shade")

    @property
    def shown_colour(self) -> str:
        """Its group's colour, unless it has one of its own."""
        return self.group.colour if self.colour == NEUTRAL_COLOUR and self.group else self.colour

    def clean(self) -> None:
        # Matrices name shades and groups alike by code, so one code must not mean two things.
        in_another = self.group is not None and self.group.code != self.code
        if in_another and ShadeGroup.objects.filter(code=self.code).exists():
            raise ValidationError(
                {"group": _("A shade with a group's code belongs in that group.")}
            )


class ChangeoverMatrix(CodedRecord):
    """Hours from one family to the next. A family is a shade, a group or a step's own class."""

    default_low = models.FloatField(_("default, low (hours)"), validators=HOURS)
    default_likely = models.FloatField(_("default, likely (hours)"), validators=HOURS)
    default_high = models.FloatField(_("default, high (hours)"), validators=HOURS)
    same_shade_hours = models.FloatField(
        _("same shade again (hours)"),
        null=True,
        blank=True,
        validators=HOURS,
        help_text=_("With none, it takes as long as between two shades of its group."),
    )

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
    forbidden = models.BooleanField(_("forbidden"), default=False)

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


def read_mark(cell: str) -> tuple[bool, str]:
    """Return whether a grid's cell marks its change as forbidden, and the rest of its text."""
    rest = re.sub(r"\A[xX\u00d7]\s*", "", cell)
    return rest != cell, rest


def usual_families() -> list[str]:
    """Return the rows of a grid by shade: the groups, and the shades in none if they are few."""
    groups = ShadeGroup.objects.values_list("code", flat=True)
    alone = Shade.objects.filter(group=None).values_list("code", flat=True)
    few = alone[: MOST_SHADES_IN_A_GRID + 1]
    return list(dict.fromkeys([*groups, *(few if len(few) <= MOST_SHADES_IN_A_GRID else ())]))
