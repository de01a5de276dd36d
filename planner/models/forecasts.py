from django.db import models

from planner.models.orders import Order
from planner.models.runs import Publication


class Forecast(models.Model):
    """What a published plan said of one order, kept to be scored once the order is finished."""

    publication = models.ForeignKey(Publication, models.CASCADE, related_name="forecasts")
    order = models.ForeignKey(Order, models.CASCADE, related_name="forecasts")
    made_at = models.DateTimeField()  # When the plan read the plant.
    due_until = models.DateTimeField()  # As it was then.
    hours_ahead = models.FloatField()  # From the one to the other.
    late_chance = models.FloatField()
    ready_p50 = models.DateTimeField()
    ready_p90 = models.DateTimeField()

    class Meta:
        ordering = ["id"]
