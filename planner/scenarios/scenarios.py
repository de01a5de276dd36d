"""Keeping scenarios, reading the plant as one would leave it, and applying one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import msgspec
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import change_log, locking, owners
from planner.access.actors import Actor
from planner.access.pins import stored_pins
from planner.errors import Conflict, EditedMeanwhile
from planner.floor import catching_up
from planner.models import Change, Order, Role, Scenario, Status
from planner.planning.progress import progress_of_all
from planner.planning.run_results import end_run
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.scenario_changes import ScenarioChange
from planner.plans.snapshot import Snapshot
from planner.plant.records import MasterData, loaded
from planner.plant.times import PlantTimes
from planner.scenarios.applying import make_changes

MAX_CHANGES = 50


def create(actor: Actor, changes: Sequence[ScenarioChange]) -> Scenario:
    actor.require(Role.PLANNER)
    with locking.exclusive():
        _check(actor, changes)
        scenario = Scenario.objects.create(
            changes=msgspec.to_builtins(changes), created_by=actor.name
        )
        change_log.record(actor, Change.Action.CREATED, scenario)
    return scenario


def replace_changes(
    actor: Actor, scenario: Scenario, changes: Sequence[ScenarioChange], version: int | None = None
) -> None:
    """Give the scenario other changes. Its comparison no longer holds, and is dropped."""
    with editing(actor, scenario, version):
        # Taking one out is always allowed, or two that have gone stale could never be removed.
        if not (changes and set(changes) < set(scenario.typed_changes)):
            _check(actor, changes)
        set_changes(scenario, changes)
        owners.tell(actor, scenario, "edited")


def set_changes(scenario: Scenario, changes: Sequence[ScenarioChange]) -> None:
    """Put unchecked changes into a scenario that the caller is `editing`."""
    drop_runs(scenario)
    scenario.changes = msgspec.to_builtins(changes)
    scenario.version += 1


def apply(actor: Actor, scenario: Scenario, version: int | None = None) -> None:
    """Make the scenario's changes real: all or none, and once."""
    with editing(actor, scenario, version):
        make_changes(actor, scenario.typed_changes)
        scenario.applied_at, scenario.applied_by = timezone.now(), actor.name
        owners.tell(actor, scenario, "applied")


def delete(actor: Actor, scenario: Scenario) -> None:
    """Forget a scenario. What it has applied stays."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        _refresh(scenario)
        drop_runs(scenario)
        owners.tell(actor, scenario, "deleted")
        change_log.record(actor, Change.Action.DELETED, scenario)
        scenario.delete()


def snapshots(actor: Actor, changes: Sequence[ScenarioChange]) -> tuple[Snapshot, Snapshot]:
    """Return the plant at one moment without the changes and with them, which are not stored."""
    actor.require(Role.PLANNER)
    catching_up.assume_if_wanted()
    # Only rows are read under the lock. The snapshots are worked out from them afterwards.
    with locking.after(_read_plant, preparing=True) as build_unchanged:
        make_changes(actor, changes)
        build_changed = _read_plant()
        transaction.set_rollback(True)
    unchanged = build_unchanged()
    return unchanged, build_changed(since=unchanged.metadata.clock.origin)


def require_editable(actor: Actor, scenario: Scenario, version: int | None) -> None:
    """Read a scenario anew, and refuse one that is applied. `version` is the one last seen."""
    actor.require(Role.PLANNER)
    _refresh(scenario)
    if scenario.applied_at:
        raise Conflict(_("This scenario has been applied already."))
    if version not in (None, scenario.version):
        raise EditedMeanwhile(_("This scenario has changed since you opened it."))


@contextmanager
def editing(actor: Actor, scenario: Scenario, version: int | None) -> Iterator[None]:
    """Lock a scenario that is editable, and save it after the block."""
    with locking.exclusive():
        require_editable(actor, scenario, version)
        yield
        scenario.save()
        action = Change.Action.APPLIED if scenario.applied_at else Change.Action.EDITED
        change_log.record(actor, action, scenario)


def drop_runs(scenario: Scenario) -> None:
    """Delete a scenario's runs, or cancel those that have not ended. The caller holds the lock."""
    for run in scenario.runs:
        if run.is_finished:
            run.delete()
        else:
            end_run(run, Status.CANCELLED)
    scenario.baseline = scenario.trial = None


def _refresh(scenario: Scenario) -> None:
    try:
        scenario.refresh_from_db()
    except Scenario.DoesNotExist:
        raise EditedMeanwhile(_("This was deleted while you were editing it.")) from None


def _check(actor: Actor, changes: Sequence[ScenarioChange]) -> None:
    if not 1 <= len(changes) <= MAX_CHANGES:
        message = _("A scenario holds from 1 to %(most)d changes.") % {"most": MAX_CHANGES}
        raise ValidationError({"changes": message})
    with transaction.atomic():
        make_changes(actor, changes)
        transaction.set_rollback(True)


def _read_plant() -> partial[Snapshot]:
    """Read the plant's rows, and return what builds their snapshot."""
    plant_times = loaded(PlantTimes(loaded(MasterData())))
    orders, pins = progress_of_all(plant_times, Order.objects.open()), stored_pins()
    return partial(
        build_snapshot, split=True, orders=orders, placements=pins, plant_times=plant_times
    )
