"""Which of many edited orders are worth a close look."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef

from planner.access import bulk
from planner.models import Order, Report

MOST_WAITING = 1000  # So that an edit of ten thousand orders stays quick.


def at_stake(references: Sequence[str]) -> list[str]:
    """Return the orders that the floor has reported on, then those due soonest, then new ones."""
    reported = Exists(Report.objects.filter(order=OuterRef("pk")))
    rows = Order.objects.order_by().annotate(reported=reported)
    found = sorted(
        row
        for batch in bulk.batches(references)
        for row in rows.filter(reference__in=batch).values_list(
            "due_until", "reference", "reported"
        )
    )
    begun = [reference for _due, reference, is_reported in found if is_reported]
    waiting = [reference for _due, reference, is_reported in found if not is_reported]
    stored = {*begun, *waiting}
    waiting += [reference for reference in references if reference not in stored]
    return begun + waiting[:MOST_WAITING]
