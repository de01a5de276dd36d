from datetime import timedelta

from django.db import models

from planner.models.orders import Order

START_TOLERANCE = timedelta(hours=2)  # Either way; a start within it kept to the plan.


class PlannedStart(models.Model):
    """A load's start in the plan that was in force at the time. It goes by its first lot."""

    order = models.ForeignKey(Order, models.CASCADE, related_name="planned_starts")
    lot = models.PositiveSmallIntegerField()
    step_number = models.PositiveSmallIntegerField()
    machine_code = models.CharField(max_length=64)
    at = models.DateTimeField(db_index=True)
    # Stored, as SQLite does arithmetic on dates too slowly for a year of these.
    earliest = models.DateTimeField()
    latest = models.DateTimeField()

    class Meta:
        ordering = ["id"]
