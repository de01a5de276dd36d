"""How much of a running lot has yet to go through its machine."""

from django.utils import timezone

from planner.planning.catalog import Catalog
from planner.planning.reported_work import changeover_on_machine, pauses
from planner.plans.clock import Clock
from planner.plans.history import Work
from planner.plans.working_time import WEEK, overlap


def likely_quantity_left(catalog: Catalog, work: Work) -> float | None:
    """Return it in whole units, at an even pace. None if that would be nothing, or all."""
    clock = Clock(work.started_at, catalog.plant.time_zone)
    elapsed = clock.hours(timezone.now())
    machine = catalog.machines[work.machine]
    stood_still = overlap(pauses(catalog, clock, machine, 0.0, elapsed + WEEK), 0.0, elapsed)
    worked = elapsed - stood_still - changeover_on_machine(machine, work).likely
    if not 0 < worked < work.processing.likely:
        return None
    left = round(work.quantity * (1 - worked / work.processing.likely))
    return left if 0 < left < work.quantity else None
