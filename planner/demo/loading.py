"""Loads the demo: the plant, its orders, a published schedule and the floor's reports since."""

import random
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import Actor
from planner.actions import locking, orders, publishing, reporting
from planner.actions.run_results import record_result
from planner.demo import figures
from planner.demo.plant import build_plant
from planner.errors import Conflict
from planner.models import (
    Calendar,
    ChangeoverMatrix,
    Holiday,
    Machine,
    Method,
    Order,
    Plant,
    Product,
    Publication,
    Role,
    Run,
    RunFiles,
    Shade,
    WorkCenter,
)
from planner.planning import storage
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.plan import Plan
from scheduling import solve

DEMO = Actor("demo", Role.PLANNER)
HOURS_UNDER_WAY = 6  # Less than any route takes, so every order is still open.
ORDERS_A_DAY = 9


def load_demo(order_count: int = 30) -> bool:
    """False if the demo is there already. Never touches a real plant."""
    with locking.exclusive():
        if Plant.load().is_demo:
            return False
        entered = (WorkCenter, Machine, Shade, ChangeoverMatrix, Calendar, Holiday, Product, Order)
        if any(model.objects.exists() for model in entered):
            raise Conflict(_("This installation holds real data, so the demo was not loaded."))
        build_plant(DEMO)
        began = timezone.now().replace(minute=0, second=0, microsecond=0)
        began -= timedelta(hours=HOURS_UNDER_WAY)
        orders.save_all(DEMO, _orders(order_count, began))
        if order_count:
            _report_until_now(_publish_first_plan(began))
    return True


def _orders(count: int, began: datetime) -> list[Order]:
    chance = random.Random(count)
    products, shades = list(Product.objects.all()), list(Shade.objects.all())
    today = began.astimezone(Plant.load().zone)

    def order(index: int) -> Order:
        product = chance.choice(products)
        kg = chance.randrange(250, 1300, 10)
        due = today + timedelta(hours=44 + 24 * index / ORDERS_A_DAY + chance.uniform(0, 20))
        return Order(
            reference=f"D-{1001 + index}",
            product=product,
            quantity=round(kg / product.kg_per_metre, -2) if product.kg_per_metre else kg,
            shade=product.default_shade if product.code == "RIB" else chance.choice(shades),
            customer=chance.choice(figures.CUSTOMERS),
            weight=chance.choice([1, 1, 1, 2, 3]),
            due_until=due.replace(
                hour=10 if due.hour < 12 else 18, minute=0, second=0, microsecond=0
            ),
        )

    return [order(index) for index in range(count)]


def _publish_first_plan(began: datetime) -> Plan:
    """By the due-date rule, which is instant and leaves the search something to improve."""
    snapshot = build_snapshot(since=began)
    run = Run.objects.create(method=Method.EDD, created_by=DEMO.name, created_at=began)
    RunFiles.objects.create(run=run, **storage.snapshot_files(snapshot))
    record_result(run, snapshot, solve(snapshot.problem, Method.EDD.value).schedule)
    publishing.publish(DEMO, run)
    Publication.objects.update(published_at=began)
    return storage.plan_of(run)


def _report_until_now(plan: Plan) -> None:
    now = plan.clock.hours(timezone.now())
    machines = Machine.objects.in_bulk(field_name="code")
    for step in (step for step in plan.steps if step.begins < now):
        order = Order.objects.get(reference=step.order)
        begun, ended = map(plan.clock.moment, (step.begins, step.end.likely))
        reporting.start(DEMO, order, step.number, machines[step.machine], at=begun)
        if step.end.likely < now:
            reporting.finish(DEMO, order, step.number, at=ended)
