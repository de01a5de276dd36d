"""Refusing the edits that contradict what was made."""

from collections.abc import Iterator, Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import bulk
from planner.models import Order, Report
from planner.planning.progress import OrderProgress, read_progress
from planner.plans.routes import Route, StepSpec
from planner.plant.times import PlantTimes


def contradictions(changes: Sequence[tuple[Order, Order]]) -> dict[str, ValidationError]:
    """Return the faults by reference. Each pair is an order as stored, and as it would be."""
    faults: dict[str, ValidationError] = {}
    for batch in bulk.batches([pair for pair in changes if _other_goods(*pair)]):
        reports = Report.objects.in_force().filter(order__in=[old.pk for old, _new in batch])
        begun = set(reports.values_list("order", flat=True))
        made = [
            (old, new) for old, new in batch if old.pk in begun or old.status == Order.Status.DONE
        ]
        faults |= dict(_faults(made)) if made else {}
    return faults


def _other_goods(old: Order, new: Order) -> bool:
    # To name a shade that was never given contradicts nothing.
    return old.product_id != new.product_id or old.shade_id not in (None, new.shade_id)


def _faults(changes: Sequence[tuple[Order, Order]]) -> Iterator[tuple[str, ValidationError]]:
    plant_times = PlantTimes()
    progress = read_progress(plant_times, [old for old, _new in changes])
    for each, (old, new) in zip(progress, changes, strict=True):
        field = "product" if old.product_id != new.product_id else "shade"
        if refusal := _refusal(field, each, plant_times):
            yield old.reference, ValidationError({field: refusal})


def _refusal(field: str, progress: OrderProgress, plant_times: PlantTimes) -> str:
    if progress.order.status == Order.Status.DONE and not progress.has_begun:
        return _("This order is done. Reopen it first, or enter a new order.")
    if field == "product":
        begun = _("Work on this order has begun, so its product cannot change.")
        return " ".join([begun, _("Cancel it if it is not wanted, and enter a new order.")])
    for lot in (each.history for each in progress.lots if each.history.quantity):
        dyeing = _dyeing(lot.route, plant_times)
        if dyeing and dyeing.number < lot.next_number:
            return _(
                "Lot %(lot)d is dyed %(shade)s, or being dyed. To dye it again, have it redo step "
                "%(step)s on the floor page and then change the shade. Or enter a new order."
            ) % {"lot": lot.key.lot, "shade": progress.order.shade, "step": dyeing.title}
    return ""


def _dyeing(route: Route, plant_times: PlantTimes) -> StepSpec | None:
    """Return the first step with times by shade, or else changeovers by shade, or else no class."""
    steps = [step for step in route if not (step.skipped or step.changeover_class)]
    timed = [step for step in steps if step.shade_times]
    changed_over = [
        step
        for step in steps
        if any(times.machine.changeover_matrix_id for times in plant_times.machine_times(step))
    ]
    return next(iter(timed or changed_over or steps), None)
