"""Storing what each publication forecasts, so that it can be scored."""

from planner.models import Forecast, Order, Publication
from planner.planning import storage


def record(publication: Publication) -> None:
    """Store the published plan's odds for each order that is open. The caller holds the lock."""
    plan = storage.plan_of(publication.run)
    ids = dict(Order.objects.open().values_list("reference", "id"))
    moment = plan.clock.moment
    Forecast.objects.bulk_create(
        Forecast(
            publication=publication,
            order_id=ids[reference],
            made_at=moment(0),
            due_until=moment(plan.orders[reference].window[1]),
            hours_ahead=plan.orders[reference].window[1],
            late_chance=outcome.late_chance,
            ready_p50=moment(outcome.ready.p50),
            ready_p90=moment(outcome.ready.p90),
        )
        for reference, outcome in plan.outcomes.items()
        if reference in ids
    )
