"""Fills an empty installation with 1,000 open orders, 2,000 shades and a synthetic year of history.

Run by `tenter shell`. It prints, as JSON, what a benchmark needs in order to get in.
"""

import json
import random
from collections import defaultdict
from datetime import timedelta

from django.utils import timezone

from planner import models
from planner.access import accounts, change_log, credentials, locking
from planner.access.actors import COMMAND_LINE
from planner.demo.loading import load_demo
from planner.models import Change, Plant
from planner.models.planned_starts import START_TOLERANCE
from planner.planning import storage
from planner.planning.run_results import final_result, store_result
from planner.planning.snapshot_builder import build_snapshot
from planner.plant.times import PlantTimes
from planner.server import backups
from scheduling import solve
from tests import plants
from tests.services.installation import PASSWORD

OPEN_ORDERS = 1_000
SHADES = 2_000
DAYS = 365
ORDERS_A_DAY = 30


def fill():
    backups.upgrade()
    load_demo(OPEN_ORDERS)
    days = [timezone.now() - timedelta(days=2 + day) for day in range(DAYS, 0, -1)]
    with locking.exclusive():
        _add_shades()
        _add_publications(days)
        _add_planned_starts(_add_reports(_add_done_orders(days)))
    # Overdue, so that no search can end early at a penalty of 0.
    plants.order("OVERDUE", models.Product.objects.get(code="JERSEY"), due_in=-24)
    plants.publish()
    accounts.create_first_admin("admin", PASSWORD)
    facts = {
        "token": credentials.issue(COMMAND_LINE, models.ApiToken(name="erp", role="planner")),
        "wall": credentials.issue(COMMAND_LINE, models.WallLink(name="screens")),
        "centers": [center.code for center in models.WorkCenter.objects.all()],
        "draft": plants.plan("spt").pk,
        "size": f"{OPEN_ORDERS:,} open orders and {SHADES:,} shades; a synthetic year with "
        f"{DAYS * ORDERS_A_DAY:,} done orders, {models.Report.objects.count():,} reports "
        f"and {DAYS} published schedules",
    }
    print(json.dumps(facts))


def _add_shades():
    """Each order that has not begun takes any shade of its own shade's group."""
    chance, groups = random.Random(0), list(models.ShadeGroup.objects.all())
    shades = models.Shade.objects.bulk_create(
        models.Shade(code=f"S-{number}", group=chance.choice(groups))
        for number in range(models.Shade.objects.count(), SHADES)
    )
    by_group = defaultdict(list)
    for shade in shades:
        by_group[shade.group_id].append(shade)
    waiting = models.Order.objects.filter(reports=None, shade__group__isnull=False)
    for key, group in list(waiting.values_list("pk", "shade__group")):
        models.Order.objects.filter(pk=key).update(shade=chance.choice(by_group[group]))
    change_log.record(COMMAND_LINE, Change.Action.EDITED, Plant.load())


def _add_done_orders(days):
    chance = random.Random(0)
    examples = list(models.Order.objects.values("product_id", "shade_id", "quantity", "customer"))
    orders = models.Order.objects.bulk_create(
        models.Order(
            reference=f"H-{day:%y%m%d}-{number}",
            status="done",
            version=2,
            created_at=day - timedelta(days=9),
            updated_at=day,
            finished_at=day,
            due_from=day,
            due_until=day + timedelta(days=1),
            **chance.choice(examples),
        )
        for day in days
        for number in range(ORDERS_A_DAY)
    )
    models.Change.objects.bulk_create(
        change_log.entry(COMMAND_LINE, action, order)
        for order in orders
        for action in ("created", "closed")
    )
    return orders


def _add_reports(orders):
    chance = random.Random(0)
    plant_times = PlantTimes()
    machines = {
        center.code: list(models.Machine.objects.filter(work_centers=center))
        for center in models.WorkCenter.objects.all()
    }

    def reports(order):
        for place, step in enumerate(plant_times.route(order.product_id)):
            began, hours = order.updated_at + timedelta(hours=4 * place - 30), chance.uniform(2, 4)
            work = {
                "order": order,
                "step_number": step.number,
                "machine": chance.choice(machines[step.work_center]),
                "lot": 1,
                "quantity": order.quantity,
                "changeover": [0, 0, 0],
                "processing": [2, 3, 4],
                "updated_at": began,
            }
            yield models.Report(kind="start", at=began, **work)
            ended = began + timedelta(hours=hours)
            yield models.Report(kind="finish", at=ended, measured_hours=hours, **work)

    return models.Report.objects.bulk_create(r for order in orders for r in reports(order))


def _add_planned_starts(reports):
    """Two starts in three were within the tolerance of their plan."""
    chance = random.Random(0)
    starts = (report for report in reports if report.kind == "start")
    planned = ((start, start.at + START_TOLERANCE * chance.uniform(-1.5, 1.5)) for start in starts)
    models.PlannedStart.objects.bulk_create(
        models.PlannedStart(
            order=start.order,
            lot=start.lot,
            step_number=start.step_number,
            machine_code=start.machine.code,
            at=at,
            earliest=at - START_TOLERANCE,
            latest=at + START_TOLERANCE,
        )
        for start, at in planned
    )


def _add_publications(days):
    """Each holds a day's worth of orders; no page reads an old schedule unless asked to."""
    snapshot = build_snapshot()
    snapshot = snapshot.only(list(snapshot.orders)[:ORDERS_A_DAY])
    run = models.Run.objects.create(method="edd")
    models.RunFiles.objects.create(run=run, **storage.snapshot_files(snapshot))
    store_result(run, final_result(snapshot, solve(snapshot.problem, "edd").schedule))
    files = models.RunFiles.objects.get(run=run)
    for day in days:
        run.pk, run.created_at = None, day
        run.save()
        files.run = run
        files.save(force_insert=True)
        models.Publication.objects.create(run=run, published_at=day, is_current=False)
