"""Planning a scenario beside the unchanged plant."""

from datetime import date

from django.utils.translation import gettext as _

from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Role, Scenario
from planner.runs import control
from planner.runs.request import RunRequest
from planner.scenarios import scenarios
from planner.scenarios.overtime import Overtime


def try_scenario(actor: Actor, scenario: Scenario, request: RunRequest | None = None) -> None:
    """Queue two runs with the same effort and seed. They replace the scenario's earlier ones."""
    request, version = request or RunRequest(), scenario.version
    request.validate()
    scenarios.require_editable(actor, scenario, version)
    snapshots = scenarios.snapshots(actor, scenario.typed_changes)
    all_inputs = [control.inputs_of(snapshot, request) for snapshot in snapshots]
    with scenarios.editing(actor, scenario, version):
        scenarios.drop_runs(scenario)
        scenario.baseline, scenario.trial = control.queue_alike(
            actor, request, all_inputs, scenario.pk
        )


def overtime_scenario(actor: Actor, work_center: str, day: date) -> Scenario:
    """Create a scenario in which a work center stays on after a day's last shift."""
    actor.require(Role.PLANNER)
    if changes := Overtime().changes(work_center, day):
        return scenarios.create(actor, changes)
    raise Conflict(_("No shift of this work center has yet to end on that day."))
