"""The forecast, arranged as the floor sees it: machine by machine."""

from typing import NamedTuple

from planner.models import WorkCenter
from planner.plans.plan import MachineFacts, OrderFacts, Plan, TimedStep


class Ticket(NamedTuple):
    step: TimedStep
    order: OrderFacts
    late_possibility: float
    not_before: float | None  # A hold, the fabric's arrival or the end of its rest.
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
    outcome, next_step = plan.outcomes.get(step.order), plan.next_step(step.key.lot_key)
    is_next = next_step is step
    not_before = max(step.held_until or 0.0, step.lot_ready if is_next else 0.0)
    return Ticket(
        step,
        plan.orders[step.order],
        late_possibility=outcome.late_possibility if outcome else 0.0,
        not_before=not_before or None,
        waits_for=None if is_next else next_step,
    )
