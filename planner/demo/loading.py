"""Loads the demo: the plant, its orders, a published schedule and the floor's reports since."""

from datetime import datetime, timedelta
from itertools import islice

from django.utils import timezone
from django.utils.translation import gettext as _

from planner import models
from planner.access import locking
from planner.access.actors import Actor
from planner.demo.history import add_history, stored_run
from planner.demo.orders import make_orders
from planner.demo.plant import build_plant
from planner.errors import Conflict
from planner.floor import reporting
from planner.orders import automatic_splits, orders
from planner.planning import publishing, storage
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from scheduling import Schedule, solve

DEMO = Actor("demo", models.Role.PLANNER)
HOURS_UNDER_WAY = 6  # Less than any route takes, so every order is still open.
FIRST_PLAN_MOVES, FIRST_PLAN_TRIES = 200_000, 3
ENTERED = (
    *(models.WorkCenter, models.Machine, models.Shade, models.ChangeoverMatrix),
    *(models.Calendar, models.Holiday, models.Product, models.Order),
)


def load_demo(order_count: int = 30, *, history: bool = False) -> bool:
    """Load the demo, or return False if it is there already. Never touches a real plant."""
    with locking.exclusive():
        if models.Plant.load().is_demo:
            return False
        if any(model.objects.exists() for model in ENTERED):
            raise Conflict(_("This installation holds real data, so the demo was not loaded."))
        build_plant(DEMO)
        began = timezone.now().replace(minute=0, second=0, microsecond=0)
        began -= timedelta(hours=HOURS_UNDER_WAY)
        if history:  # First, as a new order's number follows the one entered last.
            add_history(DEMO, until=began)
        orders.save_all(DEMO, list(islice(make_orders(order_count, began), order_count)))
        if order_count:
            _report_until_now(_publish_first_plan(began))
    return True


def _publish_first_plan(began: datetime) -> Plan:
    snapshot = automatic_splits.snapshot_with_lots(DEMO, since=began)
    run = stored_run(DEMO, snapshot, _first_schedule(snapshot), began)
    publishing.publish(DEMO, run)
    models.Publication.objects.filter(run=run).update(published_at=began)
    return storage.plan_of(run)


def _first_schedule(snapshot: Snapshot) -> Schedule:
    """Search for a schedule that breaks no rule, in a few short tries, to load quickly."""
    problem = snapshot.problem
    for seed in range(FIRST_PLAN_TRIES):
        found = solve(problem, iterations=FIRST_PLAN_MOVES, seed=seed, threads=1, aim="expected")
        # The plan's list, since the engine's also has every changeover that costs anything.
        if not snapshot.plan(found.schedule, simulated=False).broken_rules:
            break
    return found.schedule


def _report_until_now(plan: Plan) -> None:
    now = plan.clock.hours(timezone.now())
    machines = models.Machine.objects.in_bulk(field_name="code")
    loads = [load for code in plan.machines for load in plan.loads(code) if load[0].begins < now]
    for load in sorted(loads, key=lambda load: load[0].begins):
        first, steps = load[0], [step.key for step in load]
        begun, ended = map(plan.clock.moment, (first.begins, first.end.likely))
        reporting.start_load(DEMO, steps, machines[first.machine], at=begun)
        if first.end.likely < now:
            reporting.finish_load(DEMO, steps, at=ended)
