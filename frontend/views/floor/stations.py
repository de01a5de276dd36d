"""The forecast, arranged as the floor sees it: machine by machine."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.models import WorkCenter
from planner.plans.plan import MachineFacts, OrderFacts, Plan, TimedStep


class Ticket(NamedTuple):
    step: TimedStep
    order: OrderFacts
    late_possibility: float
    not_before: float | None
    waits_for: TimedStep | None  # The step of its order that is not finished yet.


class Station(NamedTuple):
    machine: MachineFacts
    running: Ticket | None
    coming: list[Ticket]
    more: int
    closed_until: float | None


def stations(
    plan: Plan, center: WorkCenter | None, *, steps: int, hours: float = float("inf")
) -> list[Station]:
    """Each with up to `steps` coming steps, of those that begin within `hours`."""
    return [
        _station(plan, machine, steps, hours)
        for machine in plan.machines.values()
        if center is None or center.code in machine.work_centers
    ]


def _station(plan: Plan, machine: MachineFacts, steps: int, hours: float) -> Station:
    queue = plan.queue(machine.code)
    running = next((step for step in queue if step.state == "running"), None)
    planned = [step for step in queue if step.state == "planned"]
    shown = [step for step in planned[:steps] if step.begins < hours]
    closed = machine.downtime[0] if machine.downtime else None
    return Station(
        machine,
        running=_ticket(plan, running) if running else None,
        coming=[_ticket(plan, step) for step in shown],
        more=len(planned) - len(shown),
        closed_until=closed[1] if closed and closed[0] <= 0 else None,
    )


def _ticket(plan: Plan, step: TimedStep) -> Ticket:
    route, order = plan.steps_of(step.order), plan.orders[step.order]
    earlier = route[: route.index(step)]
    outcome = plan.outcomes.get(step.order)
    return Ticket(
        step,
        order,
        late_possibility=outcome.late_possibility if outcome else 0.0,
        not_before=_not_before(step, order, earlier),
        waits_for=next((other for other in earlier if other.state != "done"), None),
    )


def _not_before(step: TimedStep, order: OrderFacts, earlier: Sequence[TimedStep]) -> float | None:
    """A hold, the fabric's arrival or the end of its rest, whichever comes last."""
    if not earlier:
        available = order.release
    elif earlier[-1].state == "done":
        available = earlier[-1].end.likely + earlier[-1].rest
    else:
        available = 0.0
    moment = max(step.held_until or 0.0, available)
    return moment if moment > 0 else None
