from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from planner import limits
from planner.models.machines import Machine
from planner.models.orders import Order
from planner.models.validation import TEXT, up_to


class ReportQuerySet(models.QuerySet["Report"]):
    def in_force(self) -> "ReportQuerySet":
        return self.filter(undone_at=None)

    def on_machines(self) -> "ReportQuerySet":
        """Keep the starts and finishes that show a machine at work at a known time."""
        return self.in_force().filter(kind__in=["start", "finish"], untimed=False, assumed=False)


class Report(models.Model):
    """One event on the floor. Progress is read from these alone, so undoing one is exact."""

    class Kind(models.TextChoices):
        START = "start", _("Started")
        FINISH = "finish", _("Finished")
        REDO = "redo", _("To be repeated")
        MOVE = "move", _("Moved to another machine")
        SPLIT = "split", _("Split")
        BREAKDOWN = "breakdown", _("Breakdown")
        REPAIR = "repair", _("Running again")

    kind = models.CharField(max_length=9, choices=Kind)
    at = models.DateTimeField()
    machine = models.ForeignKey(
        Machine, models.PROTECT, null=True, blank=True, related_name="reports"
    )
    until = models.DateTimeField(null=True, blank=True)  # A breakdown's expected end.

    order = models.ForeignKey(Order, models.PROTECT, null=True, blank=True, related_name="reports")
    lot = models.PositiveSmallIntegerField(null=True, blank=True)
    step_number = models.PositiveSmallIntegerField(null=True, blank=True)
    # What was known of the step at the time; it outlives changes to the route.
    step_name = models.CharField(max_length=120, blank=True)
    family = models.CharField(max_length=64, blank=True)
    changeover = models.JSONField(null=True, blank=True)  # Hours: [low, likely, high].
    processing = models.JSONField(null=True, blank=True)
    quantity = models.FloatField(null=True, blank=True)  # Of a split: the part that left.
    new_lot = models.PositiveSmallIntegerField(null=True, blank=True)  # Where that part went.
    good = models.FloatField(
        _("good quantity"), null=True, blank=True, validators=up_to(limits.MAX_QUANTITY)
    )
    scrap = models.FloatField(
        _("scrap"), null=True, blank=True, validators=up_to(limits.MAX_QUANTITY)
    )
    reason = models.CharField(_("reason"), max_length=120, blank=True, validators=TEXT)
    load = models.UUIDField(null=True, blank=True)  # Shared by lots that ran together.
    tap = models.UUIDField(null=True, blank=True, db_index=True)  # Made, and undone, together.
    # Of a move or a repeat: where the lots go, and the machines that they were pinned to then.
    sent_to = models.ForeignKey(Machine, models.PROTECT, null=True, blank=True, related_name="+")
    overruled = models.JSONField(null=True, blank=True)
    displaced = models.JSONField(null=True, blank=True)  # Assumed reports' times before it, by id.
    untimed = models.BooleanField(default=False)  # Ticked off afterwards: it had ended by `at`.
    assumed = models.BooleanField(default=False)  # Taken from the plan, and seen by nobody.
    catch_up = models.UUIDField(null=True, blank=True, db_index=True)  # Assumed together.
    # On a finish whose start was reported: working hours, less the planned changeover.
    measured_hours = models.FloatField(null=True, blank=True)

    reported_by = models.CharField(max_length=150)
    entered_at = models.DateTimeField(default=timezone.now)
    updated_at = models.DateTimeField(default=timezone.now, db_index=True)
    undone_at = models.DateTimeField(null=True, blank=True)
    undone_by = models.CharField(max_length=150, blank=True)

    objects = ReportQuerySet.as_manager()

    class Meta:
        verbose_name = _("report")
        ordering = ["id"]
        indexes = [
            models.Index(fields=["machine", "-at"]),
            models.Index(fields=["kind", "-at"]),
            models.Index(fields=["order", "step_number", "lot"]),
        ]
        constraints = [
            models.CheckConstraint(
                name="report_names_its_subject",
                condition=models.Q(
                    kind__in=["start", "finish", "redo", "move", "split"],
                    order__isnull=False,
                    step_number__isnull=False,
                )
                | models.Q(kind="breakdown", until__isnull=False, until__gt=models.F("at"))
                | models.Q(kind="repair"),
            )
        ]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def same_tap(self) -> models.Q:
        """What finds the reports that were made with it. Assumed and older ones have no `tap`."""
        if self.tap:
            return models.Q(tap=self.tap)
        if self.load:
            return models.Q(tap=None, load=self.load, kind=self.kind, entered_at=self.entered_at)
        return models.Q(pk=self.pk)
