"""When could a new order be ready? Answered in the web process, so it never waits for a run."""

import dataclasses
from datetime import datetime
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec.structs import replace

from planner import orders
from planner.access import Actor
from planner.errors import Conflict
from planner.models import Order, Plant, Product, Role, Shade
from planner.planning.difference import OrderChange, difference
from planner.planning.forecast import continuing, published_timetable
from planner.planning.situation import Situation
from planner.planning.survey import survey
from planner.planning.timetable import Timetable
from scheduling import Schedule, complete

ENQUIRY = "/enquiry/"  # Not a valid order number, so it cannot clash with one.
# What an hour's wait of the new order costs, beside the other orders' penalties.
PATIENT, URGENT = 1e-6, 1e6


class Offer(NamedTuple):
    low: datetime
    likely: datetime
    high: datetime
    late_possibility: float | None  # Against the date asked for, if there is one.
    cost_to_others: float  # The rise in their penalty.
    delayed: list[OrderChange]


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
    orders.prepare(enquiry, Plant.load())
    enquiry.reference = ENQUIRY

    situation, published = continuing(survey(extra=[enquiry]), published_timetable())
    _refuse_if_unplannable(situation)
    others = situation.only(situation.context.pending.keys() - {ENQUIRY})
    schedule = complete(others.problem, published)
    before = others.timetable(schedule)
    fitted_in, rushed = (
        _offer(before, _with_enquiry(situation, schedule, urgency), due_until)
        for urgency in (PATIENT, URGENT)
    )
    return Promise(fitted_in, rushed)


def _refuse_if_unplannable(situation: Situation) -> None:
    for notice in situation.context.notices:
        if notice.blocking and notice.order == ENQUIRY:
            raise Conflict(replace(notice, facts=notice.facts | {"order": _("(new)")}).text)


def _with_enquiry(situation: Situation, schedule: Schedule, urgency: float) -> Timetable:
    jobs = tuple(
        dataclasses.replace(job, window=(0.0, 0.0), tardiness_weight=urgency)
        if job.id == ENQUIRY
        else job
        for job in situation.problem.jobs
    )
    return situation.timetable(
        complete(dataclasses.replace(situation.problem, jobs=jobs), schedule)
    )


def _offer(before: Timetable, after: Timetable, due_until: datetime | None) -> Offer:
    outcome = after.outcomes[ENQUIRY]
    low, likely, high = map(after.clock.moment, outcome.completion)
    return Offer(
        low,
        likely,
        high,
        late_possibility=outcome.late_possibility if due_until else None,
        cost_to_others=max(0.0, after.summary.penalty - outcome.penalty - before.summary.penalty),
        delayed=difference(before, after).later,
    )
