from typing import ClassVar

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from planner import limits
from planner.models.base import CodedRecord
from planner.models.changeovers import Shade
from planner.models.machines import Machine, WorkCenter
from planner.models.validation import (
    CODE,
    HOURS,
    TEXT,
    check_triangle,
    positive_up_to,
    triangle_constraint,
    up_to,
)


class SharedRoute(CodedRecord):
    """A route that many products follow."""

    class Meta(CodedRecord.Meta):
        verbose_name = _("shared route")


class Product(CodedRecord):
    class Unit(models.TextChoices):
        KG = "kg", _("kg")
        METRE = "m", _("m")

    unit = models.CharField(_("unit"), max_length=2, choices=Unit, default=Unit.KG)
    kg_per_metre = models.FloatField(
        _("kg per metre"),
        null=True,
        blank=True,
        validators=positive_up_to(100),
        help_text=_("Needed when a product sold by the metre goes into a batch machine."),
    )
    default_shade = models.ForeignKey(
        Shade, models.PROTECT, null=True, blank=True, verbose_name=_("default shade")
    )
    shared_route = models.ForeignKey(
        SharedRoute,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="products",
        verbose_name=_("shared route"),
        help_text=_("It follows this route unless it has steps of its own."),
    )
    fabric = models.CharField(
        _("fabric"),
        max_length=64,
        blank=True,
        validators=CODE,
        help_text=_("Products with the same word here may be dyed together."),
    )
    max_lot = models.FloatField(
        _("largest lot"),
        null=True,
        blank=True,
        validators=positive_up_to(limits.MAX_QUANTITY),
        help_text=_("In its unit. A larger order is split into equal lots."),
    )

    class Meta(CodedRecord.Meta):
        verbose_name = _("product")
        constraints = [
            models.CheckConstraint(name="product_unit", condition=models.Q(unit__in=["kg", "m"])),
            models.CheckConstraint(name="product_mass", condition=models.Q(kg_per_metre__gt=0)),
        ]

    def clean(self) -> None:
        if self.pk and self.orders.filter(status="open").exclude(product__unit=self.unit).exists():
            raise ValidationError({"unit": _("Open orders are counted in the present unit.")})


class StepTimes(models.Model):
    """Hours for each load, plus minutes for each kg or metre."""

    fixed_low = models.FloatField(_("hours per load, low"), default=0.0, validators=HOURS)
    fixed_likely = models.FloatField(_("hours per load, likely"), default=0.0, validators=HOURS)
    fixed_high = models.FloatField(_("hours per load, high"), default=0.0, validators=HOURS)
    rate_low = models.FloatField(_("minutes per unit, low"), default=0.0, validators=HOURS)
    rate_likely = models.FloatField(_("minutes per unit, likely"), default=0.0, validators=HOURS)
    rate_high = models.FloatField(_("minutes per unit, high"), default=0.0, validators=HOURS)

    class Meta:
        abstract = True
        constraints: ClassVar[list[models.BaseConstraint]] = [
            triangle_constraint("%(class)s_fixed_triangle", "fixed_"),
            triangle_constraint("%(class)s_rate_triangle", "rate_"),
        ]

    def clean(self) -> None:
        check_triangle(self, "fixed_")
        check_triangle(self, "rate_")

    @property
    def has_times(self) -> bool:
        return self.fixed_high > 0 or self.rate_high > 0


class RouteStep(StepTimes):
    """A step of a route. Lots copy theirs at their first report, so a change spares those."""

    product = models.ForeignKey(Product, models.CASCADE, null=True, related_name="steps")
    shared_route = models.ForeignKey(
        SharedRoute, models.CASCADE, null=True, related_name="steps", editable=False
    )
    number = models.PositiveSmallIntegerField(
        _("step number"),
        validators=[MinValueValidator(1)],
        help_text=_("Steps run in this order. Count in tens to leave room."),
    )
    name = models.CharField(_("name"), max_length=120, blank=True, validators=TEXT)
    work_center = models.ForeignKey(
        WorkCenter, models.PROTECT, related_name="steps", verbose_name=_("work center")
    )
    changeover_class = models.CharField(
        _("changeover class"),
        max_length=64,
        blank=True,
        validators=CODE,
        help_text=_("Such as a stenter's temperature. With none, the order's shade counts."),
    )
    rest_hours = models.FloatField(_("rest afterwards (hours)"), default=0.0, validators=HOURS)
    max_wait_hours = models.FloatField(
        _("longest wait afterwards (hours)"),
        null=True,
        blank=True,
        validators=HOURS,
        help_text=_("After its rest, such as for wet fabric."),
    )
    repeat_percent = models.FloatField(
        _("repeated (%)"),
        default=0.0,
        validators=up_to(100),
        help_text=_("How often it must be done again, as in a re-dye."),
    )

    class Meta(StepTimes.Meta):
        ordering = ["number"]
        constraints = [
            *StepTimes.Meta.constraints,
            models.UniqueConstraint(name="one_step_per_number", fields=["product", "number"]),
            models.UniqueConstraint(
                name="one_shared_step_per_number", fields=["shared_route", "number"]
            ),
            models.CheckConstraint(
                name="step_has_one_owner",
                condition=models.Q(product__isnull=True) ^ models.Q(shared_route__isnull=True),
            ),
            models.CheckConstraint(name="step_rest", condition=models.Q(rest_hours__gte=0)),
        ]

    @property
    def label(self) -> str:
        return self.name or self.work_center.label

    @property
    def owner(self) -> Product | SharedRoute:
        owner = self.product or self.shared_route
        assert owner
        return owner


class StepMachine(StepTimes):
    """An exception for one machine: it is ruled out for the step, or has times of its own."""

    step = models.ForeignKey(RouteStep, models.CASCADE, related_name="exceptions")
    machine = models.ForeignKey(Machine, models.CASCADE, verbose_name=_("machine"))
    ruled_out = models.BooleanField(_("ruled out"), default=False)

    class Meta(StepTimes.Meta):
        ordering = ["machine__code"]
        constraints = [
            *StepTimes.Meta.constraints,
            models.UniqueConstraint(name="one_exception_per_machine", fields=["step", "machine"]),
        ]


class StepShade(StepTimes):
    """A step's times for one shade group, or for one shade."""

    step = models.ForeignKey(RouteStep, models.CASCADE, related_name="shade_times")
    shade = models.CharField(_("shade or group"), max_length=64, validators=CODE)

    class Meta(StepTimes.Meta):
        ordering = ["id"]
        constraints = [
            *StepTimes.Meta.constraints,
            models.UniqueConstraint(name="one_time_per_shade", fields=["step", "shade"]),
        ]
