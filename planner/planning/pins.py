"""Reads the pins and holds that planners have set."""

from planner.models import Order, Pin
from planner.plans.keys import StepKey
from planner.plans.placements import Placement, Placements


def stored_pins() -> Placements:
    pins = Pin.objects.filter(order__status=Order.Status.OPEN)
    return {
        StepKey(reference, number, lot): Placement(machine, hold_until, load=str(load or ""))
        for reference, number, lot, machine, hold_until, load in pins.values_list(
            "order__reference", "step_number", "lot", "machine__code", "hold_until", "load"
        )
    }
