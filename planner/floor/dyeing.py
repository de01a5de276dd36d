"""Which step of a route is the dyeing, to which a re-dye goes back."""

import re
from collections.abc import Sequence

from django.utils.translation import gettext as _

from planner.errors import Conflict
from planner.orders import order_batches, orders
from planner.planning.costs import tie_of
from planner.planning.progress import LotProgress, progress_of
from planner.plans.keys import StepKey
from planner.plans.routes import StepSpec
from planner.plant.times import PlantTimes

DYEING = re.compile(r"\b(dye|dyeing|te[ñn]i|tint|ting)", re.IGNORECASE)


def dyeing_step(plant_times: PlantTimes, lot: LotProgress, by: int) -> StepSpec | None:
    """Return the lot's last dyeing up to step `by`, or None if that comes later.

    It is known by its name, its times by shade, or its running in loads by shade. In a route with
    no such step, any may be meant.
    """
    route = [step for step in lot.history.route if not step.skipped]
    found = (
        [step for step in route if DYEING.search(step.name)]
        or [step for step in route if step.shade_times]
        or [step for step in route if tie_of(plant_times, lot.order, step)][:1]
        or route
    )
    return next((step for step in reversed(found) if step.number <= by), None)


def back_to_dyeing(steps: Sequence[StepKey]) -> list[StepKey]:
    """Return, for lots that have reached these steps, the steps that dye them again."""
    plant_times, found = PlantTimes(), order_batches.find_all([step.order for step in steps])
    keys = []
    for key in steps:
        if key.order in found:  # If not, reporting it says so.
            lot = orders.require_lot(progress_of(found[key.order], plant_times), key.lot)
            if (step := dyeing_step(plant_times, lot, key.number)) is None:
                raise Conflict(_("Order %(order)s has not been dyed yet.") % {"order": key.order})
            key = key._replace(number=step.number)
        keys.append(key)
    return keys
