from django.db import models

from planner.models.orders import Order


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
    is_make_up = models.BooleanField(default=False)

    class Meta:
        ordering = ["order_id", "number"]
        constraints = [
            models.UniqueConstraint(name="one_lot_per_number", fields=["order", "number"]),
            models.CheckConstraint(name="lot_quantity", condition=models.Q(quantity__gt=0)),
        ]
