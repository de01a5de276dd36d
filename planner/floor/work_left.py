"""How much of a running lot has yet to go through its machine."""

import math

from django.utils import timezone

from planner.models import Product
from planner.planning.reported_work import changeover_on_machine, pauses
from planner.plans.clock import Clock
from planner.plans.history import Work
from planner.plans.plan import load_count
from planner.plans.working_time import WEEK, overlap
from planner.plant.times import PlantTimes, mass_of


def likely_quantity_left(plant_times: PlantTimes, product: Product, work: Work) -> float | None:
    """Return how much of a running lot is left, in whole units, or None if there is no telling.

    Fabric leaves a continuous machine at an even pace. It leaves a batch machine in equal loads,
    so all of the lot is left until the first is through.
    """
    clock = Clock(work.started_at, plant_times.plant.time_zone)
    elapsed = clock.hours(timezone.now())
    machine = plant_times.machines[work.machine]
    stood_still = overlap(pauses(plant_times, clock, machine, 0.0, elapsed + WEEK), 0.0, elapsed)
    worked = elapsed - stood_still - changeover_on_machine(machine, work).likely
    if max(worked, 0.0) >= work.processing.likely:
        return None
    through = max(worked, 0.0) / work.processing.likely
    if machine.max_load_kg and (kg := mass_of(product, work.quantity)):
        loads = load_count(kg, machine.max_load_kg)
        through = math.floor(through * loads + 1e-9) / loads
        if not through:
            return work.quantity
    left = round(work.quantity * (1 - through))
    return left if 0 < left < work.quantity else None
