from datetime import UTC, timedelta

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from planner import limits
from planner.models.base import Record
from planner.models.changeovers import Shade
from planner.models.machines import Machine
from planner.models.plant import Plant
from planner.models.products import Product
from planner.models.validation import CODE, MOMENT, TEXT, positive_up_to, validate_own_steps


class OrderQuerySet(models.QuerySet["Order"]):
    def open(self) -> "OrderQuerySet":
        return self.filter(status=Order.Status.OPEN)


class Order(Record):
    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        DONE = "done", _("Done")
        CANCELLED = "cancelled", _("Cancelled")

    reference = models.CharField(_("order number"), max_length=64, unique=True, validators=CODE)
    product = models.ForeignKey(
        Product, models.PROTECT, related_name="orders", verbose_name=_("product")
    )
    quantity = models.FloatField(_("quantity"), validators=positive_up_to(limits.MAX_QUANTITY))
    shade = models.ForeignKey(Shade, models.PROTECT, null=True, blank=True, verbose_name=_("shade"))
    customer = models.CharField(_("customer"), max_length=120, blank=True, validators=TEXT)
    weight = models.FloatField(
        _("importance"),
        default=1.0,
        validators=positive_up_to(limits.MAX_WEIGHT),
        help_text=_("With 2, each hour early or late costs double."),
    )
    release_at = models.DateTimeField(_("can start from"), null=True, blank=True, validators=MOMENT)
    # Blank only on the way in: `prepare` fills it from the default window.
    due_from = models.DateTimeField(_("due from"), blank=True, validators=MOMENT)
    due_until = models.DateTimeField(_("due by"), validators=MOMENT)
    note = models.CharField(_("note"), max_length=500, blank=True, validators=TEXT)
    own_steps = models.JSONField(
        _("own times and machines"), default=list, blank=True, validators=[validate_own_steps]
    )
    status = models.CharField(
        _("status"), max_length=9, choices=Status, default=Status.OPEN, editable=False
    )
    # An open order with a reason here is on hold: it is listed, but not planned.
    hold_reason = models.CharField(
        _("reason for the hold"), max_length=200, blank=True, validators=TEXT, editable=False
    )
    hold_when_closed = models.CharField(max_length=200, blank=True, editable=False)
    # Of a done order: its last lot's last finish and rest, or what somebody said, or unknown.
    finished_at = models.DateTimeField(_("finished"), null=True, blank=True, editable=False)
    closed_at = models.DateTimeField(null=True, blank=True, editable=False)  # Marked as done.
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = OrderQuerySet.as_manager()

    class Meta:
        verbose_name = _("order")
        ordering = ["due_until", "reference"]
        indexes = [
            models.Index(fields=["status", "due_until"]),
            models.Index(fields=["finished_at"]),
        ]
        constraints = [
            models.CheckConstraint(
                name="order_window", condition=models.Q(due_from__lte=models.F("due_until"))
            ),
            models.CheckConstraint(name="order_quantity", condition=models.Q(quantity__gt=0)),
            models.CheckConstraint(name="order_weight", condition=models.Q(weight__gt=0)),
            models.CheckConstraint(
                name="order_status", condition=models.Q(status__in=["open", "done", "cancelled"])
            ),
        ]

    def __str__(self) -> str:
        return self.reference

    def clean(self) -> None:
        if self.due_from and self.due_until and self.due_from > self.due_until:
            raise ValidationError({"due_from": _("The window must open before it closes.")})

    def prepare(self, plant: Plant) -> None:
        """Fill in the default shade and window, and validate. Makes no query."""
        if self.product_id is None:
            raise ValidationError({"product": _("Choose a product.")})
        if self.shade_id is None and self.product.default_shade_id is not None:
            self.shade = self.product.default_shade
        self.clean_fields(exclude=["product", "shade"])
        if self.due_from is None:
            window = timedelta(hours=plant.default_window_hours)
            self.due_from = max(self.due_until.astimezone(UTC) - window, limits.EARLIEST_MOMENT)
        self.clean()


class Pin(models.Model):
    """A planner's standing decision about one step, which every later plan obeys."""

    order = models.ForeignKey(Order, models.CASCADE, related_name="pins")
    lot = models.PositiveSmallIntegerField(default=1)
    step_number = models.PositiveSmallIntegerField()
    machine = models.ForeignKey(Machine, models.PROTECT, null=True, blank=True)
    hold_until = models.DateTimeField(null=True, blank=True, validators=MOMENT)
    load = models.UUIDField(null=True, blank=True, editable=False)  # Steps pinned into one load.

    class Meta:
        ordering = ["lot", "step_number"]
        constraints = [
            models.UniqueConstraint(name="one_pin_per_step", fields=["order", "lot", "step_number"])
        ]


class Lot(models.Model):
    """A part of an order that goes through the plant as one. Most orders have one."""

    order = models.ForeignKey(Order, models.CASCADE, related_name="lots")
    number = models.PositiveSmallIntegerField(default=1)
    # What went into it. Scrap and splits are in its reports, so undoing one is exact.
    quantity = models.FloatField()
    # Its own route as JSON, from its first report or edit. Until then it follows its product's.
    route = models.TextField(blank=True)
    first_number = models.PositiveSmallIntegerField(default=0)  # Of a lot that was split off.
    available_at = models.DateTimeField(null=True, blank=True)  # It cannot have gone on earlier.
    is_automatic = models.BooleanField(default=False)  # Split off by Tenter, which may resize it.
    split_from = models.PositiveSmallIntegerField(null=True, blank=True)  # Whose turns it shares.
    is_make_up = models.BooleanField(default=False)

    class Meta:
        ordering = ["order_id", "number"]
        constraints = [
            models.UniqueConstraint(name="one_lot_per_number", fields=["order", "number"]),
            models.CheckConstraint(name="lot_quantity", condition=models.Q(quantity__gt=0)),
        ]
