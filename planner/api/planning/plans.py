"""A plan as the ERP reads it: moments with the plant's offset in place of hours."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec import Meta, Struct
from msgspec.structs import replace
from rest_framework import serializers
from rest_framework.response import Response

from planner.api.errors import Fault, Refusal
from planner.api.fields import Code, Strict
from planner.limits import MAX_PLAN_HOURS
from planner.planning.selection import Selection
from planner.planning.unplanned import Kind, Unplanned, explained, lacking_from
from planner.plans.clock import Clock
from planner.plans.difference import OrderChange
from planner.plans.explanation import Reason, explain, machine_loads, main_cause
from planner.plans.notices import Notice
from planner.plans.plan import Outcome, Summary, TimedStep
from planner.plans.plan import Plan as StoredPlan
from scheduling import Triangle

Chance = Annotated[float, Meta(description="The chance of being late, from 0 to 1.")]
Possibility = Annotated[
    float, Meta(description="The cautious view: the share of `completion` that is late, 0 to 1.")
]


class Hours(Struct):
    low: float
    likely: float
    high: float


class Times(Struct):
    """When something ends if all goes fast, as is likely, and if all goes slowly."""

    low: datetime
    likely: datetime
    high: datetime

    @classmethod
    def of(cls, hours: Triangle, clock: Clock) -> Self:
        return cls(*map(clock.moment, hours))


class Ready(Struct):
    """When an order is ready 1, 5 and 9 times in 10, as simulated."""

    p10: datetime
    p50: datetime
    p90: datetime


class Remark(Struct):
    """Something that a planner should know. What is `blocking` keeps an order out of the plan."""

    code: str
    message: str
    blocking: bool
    order: str | None

    @classmethod
    def of(cls, notice: Notice) -> Self:
        return cls(notice.kind, notice.text, notice.blocking, notice.order)


class ScheduledOrder(Struct):
    reference: str
    product: str
    quantity: float
    unit: str
    shade: str | None
    customer: str
    due_from: datetime
    due_until: datetime
    completion: Times
    late_possibility: Possibility
    hours_late: Annotated[float, Meta(description="By `completion`, like `hours_early`.")]
    hours_early: float
    penalty: float
    lots: int
    shortfall: Annotated[float, Meta(description="What its lots lack of its quantity.")]
    late_chance: Chance
    at_risk: Annotated[bool, Meta(description="`late_chance` reaches the plant's threshold.")]
    ready: Ready
    expected_hours_late: Annotated[float, Meta(description="As simulated, like the next two.")]
    expected_hours_early: float
    expected_cost: float


class UnplannedOrder(Struct):
    """An open order that has no dates."""

    reference: str
    due_until: datetime
    reason: Annotated[str, Meta(description="In words; `code` is for programs.")]
    code: Kind
    at_risk: Annotated[bool, Meta(description="Its due date is past, or within seven days.")]

    @classmethod
    def of(cls, each: Unplanned) -> Self:
        due = timezone.localtime(each.order.due_until)
        return cls(each.order.reference, due, each.reason, each.kind, each.at_risk)


class ScheduledStep(Struct):
    order: str
    step: int
    attempt: Annotated[int, Meta(description="2 for the first repeat.")]
    name: str
    machine: str
    family: Annotated[str, Meta(description="The shade or class that decides changeovers.")]
    state: Literal["done", "running", "planned"]
    starts_at: Annotated[datetime, Meta(description="Likely; the changeover comes first.")]
    changeover_ends_at: datetime
    end: Times
    changeover_hours: Hours
    processing_hours: Hours
    held_until: Annotated[datetime | None, Meta(description="Do not start before this.")]
    pinned: bool
    frozen: bool
    overdue: Annotated[bool, Meta(description="Still running past its pessimistic end.")]
    lot: int
    quantity: Annotated[float, Meta(description="The lot's, at this step.")]
    loads: Annotated[
        int | None, Meta(description="How many to run. Null if done, or not on a batch machine.")
    ]
    load_kg: Annotated[float | None, Meta(description="Of each, with the lots that share it.")]
    forbidden_change: Annotated[bool, Meta(description="The change before its load is forbidden.")]


class LotInLoad(Struct):
    order: str
    lot: int
    step: int
    kg: Annotated[float | None, Meta(description="Null if its weight is not known.")]


class Period(Struct):
    start: datetime
    end: datetime


class ScheduledLoad(Struct):
    """Lots that run together, now or later, on a machine that has a greatest load."""

    machine: str
    starts_at: datetime
    end: Times
    lots: list[LotInLoad]
    fill: Annotated[
        float | None,
        Meta(description="Its share of the greatest load; above 1 if it runs in several."),
    ]
    pinned: Annotated[bool, Meta(description="Later plans keep these lots together here.")]
    cleaned: Annotated[bool, Meta(description="Its changeover includes a cleaning.")]
    changeover_ahead: Annotated[
        Period | None, Meta(description="When its changeover is done, if before `starts_at`.")
    ]


class MachineLoad(Struct):
    """A machine's likely hours, from now to the end of the last step on any machine."""

    machine: str
    processing_hours: float
    changeover_hours: float
    available_hours: float


class Plan(Struct):
    """A plan with its dates.

    Orders come with the most at risk first, and steps by their start.
    """

    run: int
    as_of: datetime
    summary: Summary
    orders: list[ScheduledOrder]
    unplanned: Annotated[
        list[UnplannedOrder], Meta(description="The orders that are open now and have no dates.")
    ]
    steps: list[ScheduledStep]
    machines: list[MachineLoad]
    notices: list[Remark]
    loads: list[ScheduledLoad]
    broken_rules: list[Remark]


class HoursAhead(Struct):
    """Likely hours from `as_of` to the order's completion, by cause. They add up."""

    release: float
    queue: float
    held: float
    changeover: float
    downtime: float
    processing: float
    rest: float
    load: Annotated[float, Meta(description="Waiting for another lot of the same load.")]


class Wait(Struct):
    """Hours in a machine's queue behind another order."""

    machine: str
    behind: str
    hours: float


class Cause(Struct):
    """The longest avoidable delay, or else what it is about the work itself."""

    reason: Reason
    hours: float
    machine: str | None
    other_order: Annotated[
        str | None, Meta(description="The one that it queues behind, or that its load waits for.")
    ]


class OrderOutlook(Struct):
    as_of: datetime
    order: ScheduledOrder
    hours: HoursAhead
    waits: list[Wait]
    steps: list[ScheduledStep]
    last_lot: Annotated[int, Meta(description="Ready last; `hours` and `waits` are this lot's.")]
    cause: Annotated[Cause | None, Meta(description="Null unless the order is at risk.")]


class MovedOrder(Struct):
    """An order that ends at another time.

    `before` and `after` are likely completions; `hours` is negative when it ends earlier.
    """

    order: str
    before: datetime
    after: datetime
    hours: float
    late_possibility_before: Possibility
    late_possibility_after: Possibility
    late_chance_before: Chance
    late_chance_after: Chance

    @classmethod
    def of(cls, change: OrderChange) -> Self:
        before, after = timezone.localtime(change.before), timezone.localtime(change.after)
        return cls(**change._replace(before=before, after=after)._asdict())


class PlanQuery(Strict):
    machine = Code(required=False, help_text="Only this machine's steps, and their orders.")
    work_center = Code(required=False, help_text="The same for all of a work center's machines.")
    hours = serializers.IntegerField(
        min_value=1,
        max_value=MAX_PLAN_HOURS,
        required=False,
        help_text="The same for the steps that begin within so many hours.",
    )
    search = serializers.CharField(
        max_length=200,
        required=False,
        help_text="Only orders with these words in their reference, customer, product or shade.",
    )


def plan_of(run: int, plan: StoredPlan, **filters: Any) -> Plan:
    clock, selection = local_clock(plan), Selection(**filters)
    queues = selection.loads(plan)
    return Plan(
        run=run,
        as_of=clock.moment(0),
        summary=plan.summary,
        orders=[_order(plan, outcome, clock) for outcome in selection.outcomes(plan)],
        unplanned=list(map(UnplannedOrder.of, selection.unplanned(plan))),
        steps=[_step(plan, step, clock) for step in selection.steps(plan)],
        machines=[MachineLoad(*row) for row in machine_loads(plan) if row.machine in queues],
        notices=[Remark.of(notice) for notice in plan.notices],
        loads=[
            _load(plan, load, clock)
            for code, loads in queues.items()
            if plan.machines[code].max_load_kg
            for load in loads
        ],
        broken_rules=[Remark.of(notice) for notice in plan.broken_rules],
    )


def no_dates(message: str, unplanned: Sequence[Unplanned]) -> Refusal:
    """Return a 404 that names each order with no dates, and why it has none."""
    reasons = (Fault(None, each.reason, reference=each.order.reference) for each in unplanned)
    return Refusal(404, "not_found", message, reasons)


def order_in(plan: StoredPlan | None, reference: str) -> Response:
    """Answer with an order's outlook, or with why it has none."""
    if plan and reference in plan.outcomes:
        return Response(_outlook(plan, reference))
    why = explained(plan, [order for order in lacking_from(plan) if order.reference == reference])
    absent = _("Order %(order)s is not in this plan.") % {"order": reference}
    raise no_dates(" ".join([absent, *(each.reason for each in why)]), why)


def _outlook(plan: StoredPlan, reference: str) -> OrderOutlook:
    clock, parts = local_clock(plan), explain(plan, reference)
    cause = main_cause(plan, reference)
    return OrderOutlook(
        as_of=clock.moment(0),
        order=_order(plan, plan.outcomes[reference], clock),
        hours=HoursAhead(*(getattr(parts, cause) for cause in HoursAhead.__struct_fields__)),
        waits=[Wait(*wait) for wait in parts.waits],
        steps=[_step(plan, step, clock) for step in plan.steps_of(reference)],
        last_lot=plan.last_lot(reference).lot,
        cause=Cause(*cause[:2], cause.machine or None, cause.other_order or None)
        if cause
        else None,
    )


def local_clock(plan: StoredPlan) -> Clock:
    """Return a plan's clock in the plant's time zone of today, which the plan may predate."""
    return replace(plan.clock, time_zone=timezone.get_current_timezone_name())


def _order(plan: StoredPlan, outcome: Outcome, clock: Clock) -> ScheduledOrder:
    facts = plan.orders[outcome.order]
    return ScheduledOrder(
        reference=facts.reference,
        product=facts.product,
        quantity=facts.quantity,
        unit=facts.unit,
        shade=facts.shade or None,
        customer=facts.customer,
        due_from=clock.moment(facts.window[0]),
        due_until=clock.moment(facts.window[1]),
        completion=Times.of(outcome.completion, clock),
        late_possibility=outcome.late_possibility,
        hours_late=outcome.tardiness,
        hours_early=outcome.earliness,
        penalty=outcome.penalty,
        lots=facts.lots,
        shortfall=facts.shortfall,
        late_chance=outcome.late_chance,
        at_risk=plan.is_at_risk(outcome),
        ready=Ready(*map(clock.moment, outcome.ready)),
        expected_hours_late=outcome.expected_late,
        expected_hours_early=outcome.expected_early,
        expected_cost=outcome.expected_cost,
    )


def _load(plan: StoredPlan, load: Sequence[TimedStep], clock: Clock) -> ScheduledLoad:
    first, ahead = load[0], load[0].changeover_ahead
    return ScheduledLoad(
        machine=first.machine,
        starts_at=clock.moment(first.begins),
        end=Times.of(first.end, clock),
        lots=[LotInLoad(step.order, step.lot, step.number, step.kg or None) for step in load],
        fill=plan.fill(load),
        pinned=any(step.pinned_load for step in load),
        cleaned=first.cleaned,
        changeover_ahead=Period(*map(clock.moment, ahead)) if ahead else None,
    )


def _step(plan: StoredPlan, step: TimedStep, clock: Clock) -> ScheduledStep:
    loading = plan.loading(step)
    return ScheduledStep(
        order=step.order,
        step=step.number,
        attempt=step.attempt,
        name=step.name,
        machine=step.machine,
        family=step.family,
        state=step.state,
        starts_at=clock.moment(step.begins),
        changeover_ends_at=clock.moment(step.changeover_ends),
        end=Times.of(step.end, clock),
        changeover_hours=Hours(*step.changeover),
        processing_hours=Hours(*step.processing),
        held_until=clock.moment(step.held_until) if step.held_until else None,
        pinned=step.pinned,
        frozen=step.frozen,
        overdue=step.overdue,
        lot=step.lot,
        quantity=step.quantity,
        loads=loading.loads if loading else None,
        load_kg=loading.kg if loading else None,
        forbidden_change=plan.forbidden_change(step) is not None,
    )
