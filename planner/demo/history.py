"""The demo's synthetic past: batches of orders, each planned, simulated and then worked off."""

import random
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import islice

from planner.access.actors import Actor
from planner.demo.orders import make_orders
from planner.demo.past_floor import PastFloor
from planner.models import Lot, Method, Order, Plant, Publication, Report, Run, RunFiles
from planner.planning import publishing, storage
from planner.planning.run_results import final_result, store_result
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.plan import Plan
from planner.plans.routes import encode_route
from planner.plans.snapshot import Snapshot
from planner.plant.times import PlantTimes
from scheduling import Schedule, solve

HOURS_AGO = range(696, 100, -84)  # When each batch was planned. One takes four or five days.
DUE_SOONER = timedelta(hours=32)  # Than the open orders are, so that some were late.
ORDERS_A_BATCH = 24
FIRST_NUMBER = 501
MOVES = 30_000
MOST_HOURS_UNPLANNED = 72  # From an order's entry to its batch's plan.


def add_history(actor: Actor, until: datetime) -> None:
    """Store about four weeks of done orders, in bulk. The caller holds the lock."""
    for batch, hours in enumerate(HOURS_AGO):
        since, chance = until - timedelta(hours=hours), random.Random(batch)
        orders = _new_orders(batch, since, chance, actor.name)
        snapshot = build_snapshot(extra=orders, since=since, split=True)
        run = _plan(actor, snapshot, since)
        plan = storage.plan_of(run)
        floor = PastFloor(plan, snapshot.problem, chance)
        reports = floor.work()
        for order in orders:
            end = max(hour for lot, hour in floor.ready_at.items() if lot.order == order.reference)
            order.finished_at = order.updated_at = plan.clock.moment(end)
        done = [order for order in orders if order.updated_at <= until]
        _store_orders(done, plan)
        _store_reports(actor, [each for each in reports if each[1].at <= until], done)
        _publish(actor, run, since)
        Order.objects.open().update(status=Order.Status.DONE)


def _new_orders(batch: int, since: datetime, chance: random.Random, by: str) -> list[Order]:
    plant, first = Plant.load(), FIRST_NUMBER + batch * ORDERS_A_BATCH
    orders = list(islice(make_orders(first, since - DUE_SOONER, first), ORDERS_A_BATCH))
    for order in orders:
        order.created_at = since - timedelta(hours=chance.randrange(MOST_HOURS_UNPLANNED))
        order.updated_by = by
        order.prepare(plant)
    return orders


def stored_run(actor: Actor, snapshot: Snapshot, schedule: Schedule, since: datetime) -> Run:
    """Store a schedule as a run that began at `since`."""
    run = Run.objects.create(method=Method.SEARCH, created_by=actor.name, created_at=since)
    RunFiles.objects.create(run=run, **storage.snapshot_files(snapshot))
    store_result(run, final_result(snapshot, schedule))
    return run


def _plan(actor: Actor, snapshot: Snapshot, since: datetime) -> Run:
    schedule = solve(snapshot.problem, iterations=MOVES, threads=1).schedule
    run = stored_run(actor, snapshot, schedule, since)
    Run.objects.filter(pk=run.pk).update(finished_at=since, updated_at=since)
    return run


def _store_orders(orders: Sequence[Order], plan: Plan) -> None:
    plant_times = PlantTimes()
    Lot.objects.bulk_create(
        Lot(
            order=order,
            number=lot,
            quantity=quantity,
            route=encode_route(plant_times.route(order.product_id)),
            is_automatic=lot > 1,
        )
        for order in Order.objects.bulk_create(orders)
        for lot, quantity in {s.lot: s.quantity for s in plan.steps_of(order.reference)}.items()
    )


def _store_reports(
    actor: Actor, reports: Sequence[tuple[str, Report]], orders: Sequence[Order]
) -> None:
    by_reference = {order.reference: order for order in orders}
    kept = []
    for reference, report in sorted(reports, key=lambda each: each[1].at):
        report.order, report.reported_by = by_reference.get(reference), actor.name
        if report.order or not reference:
            kept.append(report)
    Report.objects.bulk_create(kept)


def _publish(actor: Actor, run: Run, since: datetime) -> None:
    publication = Publication.objects.create(
        run=run, published_at=since, published_by=actor.name, is_current=False
    )
    publishing.keep_for_hindsight(publication, storage.plan_of(run))
