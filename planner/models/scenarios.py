import msgspec
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.errors import Conflict
from planner.models.runs import Run, Status
from planner.plans.scenario_changes import ScenarioChange

# A scenario's runs carry its id in their settings, so they stay marked if it is deleted.
SCENARIO_KEY = "scenario"
SCENARIO_RUNS = models.Q(settings__has_key=SCENARIO_KEY)


class Scenario(models.Model):
    """Changes to try out, and the two runs that last compared them with the unchanged plant."""

    changes = models.JSONField(default=list)
    version = models.PositiveIntegerField(default=1)  # Rises when the changes do.
    baseline = models.ForeignKey(Run, models.SET_NULL, null=True, blank=True, related_name="+")
    trial = models.ForeignKey(Run, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.CharField(max_length=150)
    applied_at = models.DateTimeField(null=True, blank=True)
    applied_by = models.CharField(max_length=150, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"scenario {self.pk}"

    @property
    def typed_changes(self) -> list[ScenarioChange]:
        return msgspec.convert(self.changes, list[ScenarioChange])

    @property
    def runs(self) -> list[Run]:
        return [run for run in (self.baseline, self.trial) if run]

    @property
    def is_planning(self) -> bool:
        return any(not run.is_finished for run in self.runs)

    @property
    def is_compared(self) -> bool:
        return [run.status for run in self.runs] == [Status.DONE] * 2


def require_real(run: Run) -> None:
    """Refuse a scenario's run, whose machines and orders may not exist."""
    if SCENARIO_KEY in run.settings:
        raise Conflict(_("This run only tries out a scenario. Apply the scenario, and plan again."))
