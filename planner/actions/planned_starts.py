"""Storing when published plans start each load, so that looking back need not read old plans."""

from datetime import UTC

from planner.models import Order, PlannedStart, Publication
from planner.models.planned_starts import START_TOLERANCE
from planner.planning import storage
from planner.plans.keys import StepKey


def record(publication: Publication) -> None:
    """Replace the starts that are yet to come with the new plan's. The caller holds the lock."""
    plan = storage.plan_of(publication.run)
    # An old draft must not rewrite the days since it was made.
    since = max(plan.clock.origin, publication.published_at - START_TOLERANCE)
    PlannedStart.objects.filter(at__gte=since).delete()
    just_due = PlannedStart.objects.filter(at__gte=since - START_TOLERANCE)
    # Planning again while a start may still be kept neither excuses it nor counts it twice.
    awaited = {
        StepKey(order, number, lot): latest
        for order, number, lot, latest in just_due.values_list(
            "order__reference", "step_number", "lot", "latest"
        )
    }
    ids = dict(Order.objects.open().values_list("reference", "id"))
    starts = (
        (step, plan.clock.moment(step.begins).astimezone(UTC))
        for step in plan.steps
        if step.state == "planned" and not step.joins and step.order in ids
    )
    PlannedStart.objects.bulk_create(
        PlannedStart(
            order_id=ids[step.order],
            lot=step.lot,
            step_number=step.number,
            machine_code=step.machine,
            at=at,
            earliest=at - START_TOLERANCE,
            latest=at + START_TOLERANCE,
        )
        for step, at in starts
        if at >= awaited.get(step.key, since)
    )
