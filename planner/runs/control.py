"""Starting, stopping and cancelling runs."""

import uuid
from collections.abc import Sequence
from dataclasses import asdict, replace
from importlib.util import find_spec
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _
from msgspec import structs

from planner import limits
from planner.access import change_log, locking, owners, pins
from planner.access.actors import Actor
from planner.drafts import drafts
from planner.drafts.requeuing import operations_of
from planner.errors import Conflict
from planner.floor import catching_up
from planner.models import (
    UNFINISHED,
    Change,
    Method,
    Plant,
    Publication,
    Role,
    Run,
    RunFiles,
    Share,
    Status,
)
from planner.models.scenarios import SCENARIO_KEY, require_real
from planner.orders import automatic_splits
from planner.planning import storage
from planner.planning.forecast import freeze_published, published_plan
from planner.planning.run_results import end_run
from planner.planning.snapshot_builder import build_snapshot
from planner.planning.superseded_drafts import DRAFT_VERSION
from planner.plans.carry_over import carry_over
from planner.plans.snapshot import Snapshot
from planner.runs import broker, results
from planner.runs.presence import live_workers
from planner.runs.request import PENALTY, RunRequest
from scheduling import METHODS, Schedule, schedule_to_dict


class RunInputs(NamedTuple):
    """What the runs that start together have in common."""

    snapshot: Snapshot
    files: dict[str, str]
    comparison: uuid.UUID | None
    around: Run | None
    scenario: int | None = None


def start_run(actor: Actor, request: RunRequest | None = None) -> Run:
    """Freeze the open orders as a problem and queue it. The result is a draft."""
    return _start(actor, [request or RunRequest()])[0]


def plan_around(actor: Actor, draft: Run, request: RunRequest | None = None) -> Run:
    """Search on from a draft, keeping the loads that were placed by hand where they are."""
    actor.require(Role.PLANNER)
    require_real(draft)
    if draft.status != Status.DONE:
        raise Conflict(_("Only a run that is done can be changed."))
    asked = replace(request or RunRequest(), method=Method.SEARCH.value)
    asked.validate()
    return _start(actor, [asked], around=drafts.bring_up_to_date(actor, draft))[0]


def start_comparison(actor: Actor, request: RunRequest | None = None) -> list[Run]:
    """Queue one run of every method on one problem, each from scratch and on one worker.

    `seconds` applies to the search and the exact model; the paper's methods use its counts.
    """
    asked = replace(request or RunRequest(), aim=PENALTY)
    methods = [method for method in METHODS if method != Method.EXACT or find_spec("ortools")]
    timed = (Method.SEARCH, Method.EXACT)
    requests = [
        replace(asked, method=method, workers=1, seconds=asked.seconds if method in timed else None)
        for method in methods
    ]
    return _start(actor, requests, comparison=uuid.uuid4())


def stop_run(actor: Actor, run: Run) -> None:
    """Stop and keep the best so far. A run that has found nothing yet ends as cancelled."""
    actor.require(Role.PLANNER)
    going = Run.objects.filter(pk=run.pk, status__in=UNFINISHED, stop_requested=False)
    with locking.exclusive(preparing=True):
        if going.update(stop_requested=True):
            change_log.record(actor, Change.Action.EDITED, run, {"stop_requested": ["", "True"]})
            owners.tell(actor, run, "stopped")
        run.shares.filter(status=Status.QUEUED).update(status=Status.CANCELLED)
    results.conclude(run.pk)
    run.refresh_from_db()


def cancel_run(actor: Actor, run: Run) -> None:
    """Stop and keep nothing."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        run.refresh_from_db()
        if run.status in (Status.DONE, Status.FAILED):
            raise Conflict(_("This run has ended already."))
        if run.status != Status.CANCELLED:
            end_run(run, Status.CANCELLED, actor)
            owners.tell(actor, run, "cancelled")


def inputs_of(
    plant: Snapshot,
    request: RunRequest,
    comparison: uuid.UUID | None = None,
    around: Run | None = None,
) -> RunInputs:
    """Work out what a run stores before it starts. This is slow, and needs no lock."""
    snapshot, start = _frozen(plant, around)
    _require_plannable(snapshot)
    files = storage.snapshot_files(snapshot)
    if start.machines and comparison is None and request.method == Method.SEARCH:
        files["start_from"] = storage.encode(schedule_to_dict(start, 0.0))
    return RunInputs(snapshot, files, comparison, around)


def queue_alike(
    actor: Actor, request: RunRequest, all_inputs: Sequence[RunInputs], scenario: int
) -> list[Run]:
    """Queue a scenario's runs, each with the effort that the largest would get."""
    actor.require(Role.PLANNER)
    seconds = request.seconds_for(max(inputs.snapshot.steps for inputs in all_inputs))
    alike = replace(request, seconds=seconds, workers=_workers_for(request))
    return _queue_all(actor, [(alike, inputs._replace(scenario=scenario)) for inputs in all_inputs])


def _start(
    actor: Actor,
    requests: Sequence[RunRequest],
    comparison: uuid.UUID | None = None,
    around: Run | None = None,
) -> list[Run]:
    actor.require(Role.PLANNER)
    for request in requests:
        request.validate()
    _require_room(len(requests))
    catching_up.assume_if_wanted()
    was_demo = Plant.load().is_demo
    plant = automatic_splits.snapshot_with_lots(actor, check=_require_plannable)
    inputs = inputs_of(
        _seen_from(around, plant) if around else plant, requests[0], comparison, around
    )
    with locking.exclusive():
        if was_demo and not Plant.load().is_demo:  # Removed while it was being read.
            raise Conflict(_("There is no open order to plan."))
        return _queue_all(actor, [(request, inputs) for request in requests])


def _seen_from(draft: Run, plant: Snapshot) -> Snapshot:
    """Return the plant under a draft's own pins. Publications that it lacks stay news to it."""
    if own := pins.of_run(draft):
        plant = build_snapshot(placements={**pins.stored_pins(), **own})
    if draft.publications.filter(is_current=True).exists():
        return plant
    publication = storage.data_version_of(draft).publication
    known = structs.replace(plant.metadata.data_version, publication=publication)
    return Snapshot(plant.problem, structs.replace(plant.metadata, data_version=known))


def _queue_all(actor: Actor, wanted: Sequence[tuple[RunRequest, RunInputs]]) -> list[Run]:
    with locking.exclusive():
        _require_room(len(wanted))
        runs = [_queue(actor, request, inputs) for request, inputs in wanted]
        transaction.on_commit(lambda: broker.send_soon(Share.objects.filter(run__in=runs)))
    return runs


def _frozen(snapshot: Snapshot, around: Run | None) -> tuple[Snapshot, Schedule]:
    """Return what is left to plan after the frozen period, and the schedule to start from."""
    earlier = storage.plan_of(around) if around else published_plan()
    if earlier and not Publication.current():  # The floor counts on nothing yet.
        return snapshot, carry_over(earlier, snapshot)
    return freeze_published(snapshot, earlier)


def _queue(actor: Actor, request: RunRequest, inputs: RunInputs) -> Run:
    snapshot, files, comparison, around, scenario = inputs
    plant = Plant.load()
    aim = (request.aim or plant.aim) if request.method == Method.SEARCH else PENALTY
    workers = _workers_for(request)
    seconds = request.seconds_for(snapshot.steps)
    settings = asdict(replace(request, seconds=seconds, workers=workers, aim=aim)) | {
        "settled_penalty": snapshot.settled_penalty,
        "safety_margin": plant.safety_margin_hours,
        "min_gain_percent": plant.min_gain_percent,
    }
    del settings["method"]
    if scenario:
        settings[SCENARIO_KEY] = scenario
    if around:
        settings[DRAFT_VERSION] = around.version
        settings["kept"] = operations_of(snapshot.metadata, sorted(drafts.placed_by_hand(around)))
    run = Run.objects.create(
        method=request.method,
        settings=settings,
        comparison=comparison,
        parent=around,
        pins=around.pins if around else [],
        created_by=actor.name,
        updated_at=change_log.next_moment(),
    )
    change_log.record(actor, Change.Action.CREATED, run)
    RunFiles.objects.create(run=run, **files)
    Share.objects.bulk_create(Share(run=run, seed=request.seed + n) for n in range(workers))
    return run


def _workers_for(request: RunRequest) -> int:
    if request.workers is None and request.method == Method.SEARCH:
        return min(max(1, live_workers()), limits.MAX_RUN_SHARES)
    return request.workers or 1


def _require_room(runs: int) -> None:
    if Run.objects.filter(status__in=UNFINISHED).count() + runs > limits.MAX_WAITING_RUNS:
        raise Conflict(
            _("At most %(most)d runs can wait at once. Let one end, or cancel it.")
            % {"most": limits.MAX_WAITING_RUNS}
        )


def _require_plannable(snapshot: Snapshot) -> None:
    metadata = snapshot.metadata
    if not metadata.pending:
        reasons = [notice.text for notice in metadata.notices if notice.blocking]
        raise Conflict(" ".join(reasons[:5]) or _("There is no open order to plan."))
    if snapshot.steps > limits.MAX_RUN_STEPS:
        raise Conflict(
            _("The open orders have %(steps)d steps, and a run takes at most %(most)d.")
            % {"steps": snapshot.steps, "most": limits.MAX_RUN_STEPS}
        )
