from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from planner.models.machines import Machine
from planner.models.orders import Order


class ReportQuerySet(models.QuerySet["Report"]):
    def in_force(self) -> "ReportQuerySet":
        return self.filter(undone_at=None)


class Report(models.Model):
    """One event on the floor. Progress is read from these alone, so undoing one is exact."""

    class Kind(models.TextChoices):
        START = "start", _("Started")
        FINISH = "finish", _("Finished")
        REDO = "redo", _("To be repeated")
        BREAKDOWN = "breakdown", _("Breakdown")
        REPAIR = "repair", _("Running again")

    kind = models.CharField(max_length=9, choices=Kind)
    at = models.DateTimeField()
    machine = models.ForeignKey(Machine, models.PROTECT, related_name="reports")
    until = models.DateTimeField(null=True, blank=True)  # A breakdown's expected end.

    order = models.ForeignKey(Order, models.PROTECT, null=True, blank=True, related_name="reports")
    step_number = models.PositiveSmallIntegerField(null=True, blank=True)
    # What was known of the step at the time; it outlives changes to the route.
    step_name = models.CharField(max_length=120, blank=True)
    family = models.CharField(max_length=64, blank=True)
    changeover = models.JSONField(null=True, blank=True)  # Hours: [low, likely, high].
    processing = models.JSONField(null=True, blank=True)
    # On a finish whose start was reported: working hours, less the planned changeover.
    measured_hours = models.FloatField(null=True, blank=True)

    reported_by = models.CharField(max_length=150)
    updated_at = models.DateTimeField(default=timezone.now, db_index=True)
    undone_at = models.DateTimeField(null=True, blank=True)
    undone_by = models.CharField(max_length=150, blank=True)

    objects = ReportQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["machine", "-at"]),
            models.Index(fields=["kind", "-at"]),
        ]
        constraints = [
            models.CheckConstraint(
                name="report_names_its_subject",
                condition=models.Q(
                    kind__in=["start", "finish", "redo"],
                    order__isnull=False,
                    step_number__isnull=False,
                )
                | models.Q(kind="breakdown", until__isnull=False, until__gt=models.F("at"))
                | models.Q(kind="repair"),
            )
        ]
