from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from planner.models.orders import Order


class Status(models.TextChoices):
    QUEUED = "queued", _("Waiting")
    RUNNING = "running", _("Planning")
    DONE = "done", _("Done")
    FAILED = "failed", _("Failed")
    CANCELLED = "cancelled", _("Cancelled")


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Method(models.TextChoices):
    SEARCH = "search", _("Search")
    GA = "ga", _("Genetic algorithm")
    EDD = "edd", _("Earliest due date")
    CR = "cr", _("Critical ratio")
    SPT = "spt", _("Shortest processing time")
    MONTE_CARLO = "montecarlo", _("Monte Carlo")
    EXACT = "exact", _("Exact model")
    MANUAL = "manual", _("Changed by hand")


class Run(models.Model):
    """One attempt to plan the open orders. This row, not the broker, is the truth about it."""

    class Failure(models.TextChoices):
        CRASHED = "crashed", _("The worker stopped every time it tried this run.")
        UNSUPPORTED = "unsupported", _("This method cannot plan these orders.")
        ERROR = "error", _("Planning hit an internal error. The server's log has the details.")

    status = models.CharField(max_length=9, choices=Status, default=Status.QUEUED, db_index=True)
    method = models.CharField(max_length=10, choices=Method)
    settings = models.JSONField(default=dict)
    comparison = models.UUIDField(null=True, blank=True, db_index=True)
    parent = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")
    stop_requested = models.BooleanField(default=False)
    version = models.PositiveIntegerField(default=1)  # Only a draft by hand ever has another.
    # The pins and holds that publishing it sets or lifts, each as a step and its placement.
    pins = models.JSONField(default=list, blank=True)
    # For a draft by hand: the run that its changes are made to, the schedule that was published
    # then, and the plant's `Revision.forecast` when it was last timed.
    base = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")
    started_from = models.ForeignKey(
        "Publication", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    revision = models.UUIDField(null=True, blank=True)

    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.CharField(max_length=150)
    updated_at = models.DateTimeField(default=timezone.now, db_index=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    penalty = models.FloatField(null=True, blank=True)
    summary = models.JSONField(null=True, blank=True)
    # For a draft by hand: the summary of the same moment without its last change.
    summary_before = models.JSONField(null=True, blank=True)
    kept_published = models.BooleanField(default=False)  # The gain was not worth a reshuffle.
    bound = models.FloatField(null=True, blank=True)
    optimal = models.BooleanField(default=False)
    failure = models.CharField(max_length=11, choices=Failure, blank=True)
    failure_detail = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"run {self.pk}"

    @property
    def is_finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def message(self) -> str:
        sentence, detail = self.get_failure_display(), self.failure_detail
        return f"{sentence.rstrip('.')}: {detail}." if detail else sentence


class RunFiles(models.Model):
    """A run's large documents as JSON text, apart so that lists of runs stay light."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="files")
    problem = models.TextField()
    context = models.TextField()
    start_from = models.TextField(blank=True)
    solution = models.TextField(blank=True)
    timetable = models.TextField(blank=True)


class DraftChange(models.Model):
    """One change by hand in a draft, with what it takes to undo and redo it."""

    class Kind(models.TextChoices):
        MOVED = "moved", _("Moved")
        PINNED = "pinned", _("Pinned")
        HELD = "held", _("Held")
        FREED = "freed", _("Freed")
        JOINED = "joined", _("Joined")
        PARTED = "parted", _("Taken out of its load")

    run = models.ForeignKey(Run, models.CASCADE, related_name="changes")
    kind = models.CharField(max_length=6, choices=Kind)
    steps = models.JSONField()  # Each as order, step number and lot.
    arguments = models.JSONField(default=dict)  # An `Adjustment`. Those of 0.2.0 have none.
    # What undo returns to: the draft's own pins, and its plan, compressed.
    pins = models.JSONField()
    other_plan = models.BinaryField()
    lapsed = models.BooleanField(default=False)  # It no longer applies to the published schedule.
    undone = models.BooleanField(default=False)
    version = models.PositiveIntegerField(default=1)  # The run's, when this last changed it.

    class Meta:
        ordering = ["id"]

    @property
    def orders(self) -> list[str]:
        return list(dict.fromkeys(order for order, _number, _lot in self.steps))


class Share(models.Model):
    """One worker's part of a run: a search from a seed of its own."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="shares")
    seed = models.BigIntegerField()
    status = models.CharField(max_length=9, choices=Status, default=Status.QUEUED, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    sent_at = models.DateTimeField(null=True, blank=True)
    worker = models.CharField(max_length=200, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    fraction = models.FloatField(default=0.0)
    curve = models.JSONField(default=list)  # [seconds, penalty] at each improvement.
    penalty = models.FloatField(null=True, blank=True)
    result = models.TextField(blank=True)  # Cleared once the run has its winner.

    class Meta:
        ordering = ["id"]


class Worker(models.Model):
    """A worker's last sign of life, so that pages can say when none is left."""

    name = models.CharField(max_length=200, unique=True)
    seen_at = models.DateTimeField()


class Publication(models.Model):
    run = models.ForeignKey(Run, models.PROTECT, related_name="publications")
    published_at = models.DateTimeField(default=timezone.now)
    published_by = models.CharField(max_length=150)
    is_current = models.BooleanField(default=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                name="one_current_schedule",
                fields=["is_current"],
                condition=models.Q(is_current=True),
            )
        ]

    @classmethod
    def current(cls) -> "Publication | None":
        return cls.objects.select_related("run").filter(is_current=True).first()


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
