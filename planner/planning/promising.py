"""When could a new order be ready? Answered in the web process, so it never waits for a run."""

import dataclasses
from datetime import datetime
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec.structs import replace

from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Order, Plant, Product, Role, Shade
from planner.planning.forecast import freeze_published, published_plan
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.difference import OrderChange, delayed_orders
from planner.plans.keys import LotKey
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from planner.plant.times import shared_plant_times
from scheduling import Schedule, complete
from scheduling.timed_schedule import TimedSchedule

ENQUIRY = "/enquiry/"  # Not a valid order number, so it cannot clash with one.
# What an hour's wait of the new order costs, beside the other orders' penalties.
PATIENT, URGENT = 1e-6, 1e6


class Offer(NamedTuple):
    """When the order would be ready: first by the cautious triangle, and last as simulated."""

    low: datetime
    likely: datetime
    high: datetime
    late_possibility: float | None  # Against the date asked for, if there is one.
    cost_to_others: float  # The rise in their penalty.
    delayed: list[OrderChange]
    p10: datetime
    p50: datetime
    p90: datetime  # The date to promise.
    late_chance: float | None


class Promise(NamedTuple):
    fitted_in: Offer  # As soon as it can be done at the least cost to other orders.
    rushed: Offer  # Ahead of everything that is not running or frozen.


def promise(
    actor: Actor,
    product: Product,
    quantity: float,
    *,
    shade: Shade | None = None,
    release_at: datetime | None = None,
    due_until: datetime | None = None,
) -> Promise:
    """Try the order in the published schedule, with all other open orders. Stores nothing."""
    actor.require(Role.VIEWER)
    enquiry = Order(
        reference="enquiry",
        product=product,
        quantity=quantity,
        shade=shade,
        release_at=release_at,
        due_until=due_until or timezone.now(),
    )
    enquiry.prepare(Plant.load())
    enquiry.reference = ENQUIRY

    snapshot, published = freeze_published(
        build_snapshot(extra=[enquiry], split=True, plant_times=shared_plant_times()),
        published_plan(),
    )
    _refuse_if_unplannable(snapshot)
    others = snapshot.only(snapshot.orders - {ENQUIRY})
    is_whole = sum(map(len, published.machines.values())) == others.steps
    schedule = published if is_whole else complete(others.problem, published)
    before = others.plan(schedule)
    fitted_in, rushed = (
        _offer(before, _with_enquiry(snapshot, schedule, urgency), due_until)
        for urgency in (PATIENT, URGENT)
    )
    return Promise(fitted_in, rushed)


def _refuse_if_unplannable(snapshot: Snapshot) -> None:
    for notice in snapshot.metadata.notices:
        if notice.blocking and notice.order == ENQUIRY:
            raise Conflict(replace(notice, facts=notice.facts | {"order": _("(new)")}).text)


def _with_enquiry(snapshot: Snapshot, schedule: Schedule, urgency: float) -> Plan:
    jobs = tuple(
        dataclasses.replace(job, window=(0.0, 0.0), tardiness_weight=urgency)
        if LotKey.of_job(job.id).order == ENQUIRY
        else job
        for job in snapshot.problem.jobs
    )
    problem = dataclasses.replace(snapshot.problem, jobs=jobs)
    return snapshot.timed_plan(TimedSchedule.completing(problem, schedule))


def _offer(before: Plan, after: Plan, due_until: datetime | None) -> Offer:
    outcome = after.outcomes[ENQUIRY]
    low, likely, high = map(after.clock.moment, outcome.completion)
    p10, p50, p90 = map(after.clock.moment, outcome.ready)
    rise = sum(after.outcomes[o].penalty - old.penalty for o, old in before.outcomes.items())
    return Offer(
        low,
        likely,
        high,
        late_possibility=outcome.late_possibility if due_until else None,
        cost_to_others=max(0.0, rise),
        delayed=delayed_orders(before, after),
        p10=p10,
        p50=p50,
        p90=p90,
        late_chance=outcome.late_chance if due_until else None,
    )
