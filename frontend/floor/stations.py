"""The forecast, arranged as the floor sees it: machine by machine, and load by load."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from planner.floor.out_of_turn import forbidden_now
from planner.models import Product, WorkCenter
from planner.planning.selection import Selection
from planner.plans.keys import LotKey, StepKey
from planner.plans.plan import Loading, MachineFacts, OrderFacts, Plan, TimedStep
from planner.plant.times import shared_plant_times

COMPANY_SHOWN = 8


class Member(NamedTuple):
    """One lot of a load."""

    step: TimedStep
    order: OrderFacts
    late_chance: float  # 0 unless the order counts as at risk.
    not_before: float  # A hold, the fabric's arrival or the end of its rest; else 0.
    waits_for: TimedStep | None  # The step of its lot that is not finished yet.

    @property
    def quantity(self) -> float:
        return self.step.quantity or self.order.quantity

    @property
    def has_siblings(self) -> bool:
        return self.order.lots > 1


class Ticket(NamedTuple):
    """One load. Most have one lot."""

    members: list[Member]
    loading: Loading | None
    forbidden_change: tuple[str, str] | None

    @property
    def step(self) -> TimedStep:
        """The first lot's step, which has the load's times and changeover."""
        return self.members[0].step

    @property
    def is_shared(self) -> bool:
        return len(self.members) > 1

    @property
    def needs_weights(self) -> bool:
        """Whether the lots' own quantities leave unsaid what goes into the machine at once."""
        in_kg = all(member.order.unit == Product.Unit.KG for member in self.members)
        return self.loading is not None and (self.loading.loads > 1 or not in_kg)

    @property
    def not_before(self) -> float:
        return max(member.not_before for member in self.members)

    @property
    def is_waiting(self) -> bool:
        return any(member.waits_for for member in self.members)

    @property
    def total(self) -> float | None:
        """What goes in, if all lots have one unit."""
        units = {member.order.unit for member in self.members}
        return sum(member.quantity for member in self.members) if len(units) == 1 else None


class Station(NamedTuple):
    machine: MachineFacts
    running: Ticket | None
    coming: list[Ticket]
    more: int
    closed_until: float | None
    others: list[str]  # The machines of its work centers, to which a load may move.

    @property
    def stranded(self) -> Ticket | None:
        """The load that a breakdown holds up first, if its lots are there."""
        first = self.running or next(iter(self.coming), None)
        return first if first and self.machine.broken_until and not first.is_waiting else None


def stations(
    plan: Plan, center: WorkCenter | None, *, loads: int, hours: float = float("inf")
) -> list[Station]:
    """List the machines, each with up to `loads` coming loads that begin within `hours`."""
    queues = Selection(work_center=center.code if center else None, hours=hours).loads(plan)
    return [_station(plan, plan.machines[code], queue, loads) for code, queue in queues.items()]


def forbidden_out_of_turn(shown: Sequence[Station]) -> set[StepKey]:
    """Return the loads, by their first step, that would be a forbidden change if started now."""
    plant_times = shared_plant_times()
    return {
        ticket.step.key
        for station in shown
        if not station.running
        for ticket in station.coming[1:]
        if forbidden_now(plant_times, station.machine.code, ticket.step.family)
    }


def ticket_of(plan: Plan, load: Sequence[TimedStep]) -> Ticket:
    members = [_member(plan, step) for step in load]
    return Ticket(members, plan.loading(load[0]), plan.forbidden_change(load[0]))


def tickets_ahead(plan: Plan | None, lot: LotKey) -> dict[StepKey, Ticket]:
    """Return the load of each step that the lot has yet to finish."""
    if plan is None:
        return {}
    steps = (step for step in plan.steps_of_lot(lot) if step.state != "done")
    return {step.key: ticket_of(plan, plan.load_of(step)) for step in steps}


def waiting_alike(plan: Plan | None, ticket: Ticket) -> list[Member]:
    """Return other lots that wait for the same step in the same shade, and could join a load."""
    own, first = {member.step.key for member in ticket.members}, ticket.step
    if plan is None:
        return []
    alike = (
        s
        for s in plan.steps
        if (s.state, s.name, s.family) == ("planned", first.name, first.family)
    )
    members = (_member(plan, step) for step in alike if step.key not in own)
    return list(islice((member for member in members if not member.waits_for), COMPANY_SHOWN))


def _station(
    plan: Plan, machine: MachineFacts, queue: list[list[TimedStep]], loads: int
) -> Station:
    running = [step for step in plan.queue(machine.code) if step.state == "running"]
    planned = [load for load in queue if load[0].state == "planned"]
    closed = machine.downtime[0] if machine.downtime else None
    return Station(
        machine,
        running=ticket_of(plan, running) if running else None,
        coming=[ticket_of(plan, load) for load in planned[:loads]],
        more=sum(map(len, planned[loads:])),
        closed_until=closed[1] if closed and closed[0] <= 0 else None,
        others=[
            code
            for code, other in plan.machines.items()
            if machine.broken_until
            and not other.broken_until
            and set(other.work_centers) & set(machine.work_centers)
        ],
    )


def _member(plan: Plan, step: TimedStep) -> Member:
    outcome, next_step = plan.outcomes.get(step.order), plan.next_step(step.key.lot_key)
    is_next = next_step is step
    return Member(
        step,
        plan.orders[step.order],
        late_chance=outcome.late_chance if outcome and plan.is_at_risk(outcome) else 0.0,
        not_before=max(step.held_until or 0.0, step.lot_ready if is_next else 0.0),
        waits_for=None if is_next else next_step,
    )
