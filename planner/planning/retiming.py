"""A run's plan as it would be now, which is what a change by hand starts from."""

from functools import lru_cache, partial
from typing import NamedTuple

from planner.models import Run
from planner.planning import storage
from planner.planning.caching import Cached
from planner.planning.pins import stored_pins
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.carry_over import carry_over
from planner.plans.keys import StepKey
from planner.plans.placements import Placement, Placements
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot

Pins = frozenset[tuple[StepKey, Placement]]


class Retimed(NamedTuple):
    stored_plan: Plan
    pins: Placements
    snapshot: Snapshot
    plan: Plan


def retimed(run: Run) -> Retimed:
    """Return a finished run under today's pins and reports. Asking again soon costs nothing."""
    return _cache(run, run.version, frozenset(stored_pins().items())).get()


@lru_cache(maxsize=2)
def _cache(run: Run, _version: int, pins: Pins) -> Cached[Retimed]:
    return Cached(partial(_retime, run, dict(pins)))


def _retime(run: Run, pins: Placements) -> Retimed:
    stored = storage.plan_of(run)
    snapshot = build_snapshot(placements=pins).only(stored.outcomes)
    return Retimed(stored, pins, snapshot, snapshot.plan(carry_over(stored, snapshot)))
