"""The lots of one order as jobs of the engine."""

from collections.abc import Sequence
from itertools import chain

from planner.models import Order
from planner.planning.costs import Costs, tie_of
from planner.planning.due_windows import ClosingStep
from planner.planning.lot_counts import lots_that_fit
from planner.planning.operation_builder import OperationBuilder, Unplannable
from planner.planning.pinned_loads import left_out
from planner.planning.progress import LotProgress, OrderProgress
from planner.planning.setups import Families
from planner.plans.clock import Clock
from planner.plans.freezing import preferring
from planner.plans.history import ROUNDING
from planner.plans.keys import Placement, Placements
from planner.plans.metadata import StepFacts
from planner.plans.notices import Notice
from planner.plans.plan import OrderFacts, TimedStep
from planner.plans.routes import Route
from planner.plant.times import Member, PlantTimes, family_of, mass_of
from scheduling import Job, Operation, Triangle

FREE = Placement()
Built = tuple[Job, tuple[StepFacts, ...]]
Operations = tuple[tuple[Operation, ...], tuple[StepFacts, ...], list[ClosingStep]]


class JobBuilder:
    """Turns open orders into jobs, one for each lot, within one snapshot."""

    def __init__(
        self,
        plant_times: PlantTimes,
        clock: Clock,
        lots: Sequence[LotProgress],
        reported: Sequence[TimedStep],
        placements: Placements,
    ) -> None:
        of_lots = chain.from_iterable(lot.families for lot in lots)
        self.families = Families(
            plant_times, chain(of_lots, filter(None, plant_times.last_families.values()))
        )
        self.costs = Costs(plant_times, (lot.order.weight for lot in lots))
        self.operations = OperationBuilder(plant_times, clock, self.families, self.costs)
        self.plant_times, self.clock, self.placements = plant_times, clock, dict(placements)
        for key, (_order, step, _quantity) in left_out(plant_times, lots, placements):
            self.placements[key] = placements[key]._replace(load="")
            facts: dict[str, str | float] = {"order": key.order, "step": step.title}
            self.notices.append(Notice("pin_unshared", facts, fix=("order", key.order)))
        self.tied_machines = {step.tie: step.machine for step in reported if step.tie}
        self.last_steps = {step.key.lot_key: step for step in reported}
        self.closing: dict[str, list[ClosingStep]] = {}  # Of the jobs built so far, by id.

    @classmethod
    def for_trying(cls, plant_times: PlantTimes, orders: Sequence[OrderProgress]) -> "JobBuilder":
        """Return a builder that only tells whether the orders can be planned, and in what lots."""
        clock = Clock.starting_now(plant_times.plant.time_zone)
        return cls(plant_times, clock, [lot for each in orders for lot in each.lots], (), {})

    @property
    def notices(self) -> list[Notice]:
        return self.operations.notices

    def lots_needed(self, order: Order, route: Route) -> int:
        return lots_that_fit(order, route, self.operations)

    def build(self, progress: OrderProgress, facts: OrderFacts) -> list[Built]:
        """Return each lot's job and what its operations stand for, or raise `Unplannable`."""
        about: dict[str, str | float] = {"order": facts.reference, "product": facts.product}
        if not all(lot.history.route for lot in progress.lots):
            raise Unplannable(Notice("no_route", about, True, ("product", facts.product)))
        if progress.quantity <= ROUNDING:
            raise Unplannable(Notice("all_scrapped", about, True, ("order", facts.reference)))
        self._note_unknown_steps(progress)
        # Lots share their order's importance, or splitting it would make it count for more.
        unfinished = sum(bool(lot.history.steps_ahead) for lot in progress.lots)
        return [self._job(lot, facts, facts.weight / max(1, unfinished)) for lot in progress.lots]

    def _job(self, lot: LotProgress, facts: OrderFacts, weight: float) -> Built:
        history = lot.history
        operations, steps, self.closing[history.key.job_id] = self._operations(lot, facts.lots > 1)
        # To the engine a job ends with its last operation, but a lot is ready only after its rest.
        rest = operations[-1].wait_after if operations else 0.0
        window = (facts.window[0] - rest, facts.window[1] - rest)
        release, max_wait = self._release(lot, facts), self._wait_left(lot)
        job = Job(history.key.job_id, operations, weight, window, release, max_wait=max_wait)
        return job, steps

    def _operations(self, lot: LotProgress, is_split: bool) -> Operations:
        order, quantity, steps = lot.order, lot.history.quantity, lot.history.steps_ahead
        route = [Member(order, self.plant_times.step_for(order, step), quantity) for step in steps]
        placements = [self.placements.get(lot.history.key.step(s.number), FREE) for s in steps]
        pairs = [
            self._operation(lot, *each, is_split) for each in zip(route, placements, strict=True)
        ]
        operations, facts = tuple(each for each, _ in pairs), tuple(each for _, each in pairs)
        pins = [placements[at].machine if each.pinned else None for at, each in enumerate(facts)]
        return operations, facts, self.operations.closing_steps(route, pins)

    def _operation(
        self, lot: LotProgress, member: Member, placement: Placement, is_split: bool
    ) -> tuple[Operation, StepFacts]:
        history, order, step = lot.history, lot.order, member.step
        tie = (
            tie_of(self.plant_times, order, lot.history.step(step.number) or step)
            if is_split
            else ""
        )
        operation = self.operations.build(member, placement, tie or None)
        if tie in self.tied_machines:
            operation = preferring(operation, self.tied_machines[tie], self.costs.broken_rule)
        family = family_of(order, step)
        in_loads = any(self.plant_times.machines[code].max_load_kg for code in operation.options)
        return operation, StepFacts(
            step.number,
            history.attempt_at(step.number),
            step.name,
            pinned=placement.pinned and placement.machine in operation.options,
            quantity=history.quantity,
            family="" if family == operation.family else family,
            kg=(mass_of(order.product, history.quantity) or 0.0) if in_loads else 0.0,
            pinned_load=placement.load if in_loads else "",
        )

    def _wait_left(self, lot: LotProgress) -> float | None:
        """Return how much longer a lot may lie after the step that it did last."""
        last = self.last_steps.get(lot.history.key)
        step = lot.history.step(last.number) if last else None
        if last is None or step is None or step.max_wait_hours is None:
            return None
        return max(0.0, step.max_wait_hours + min(0.0, last.rested.likely))

    def _note_unknown_steps(self, progress: OrderProgress) -> None:
        for own in progress.order.own_steps:
            if not any(lot.history.step(own["step"]) for lot in progress.lots):
                facts = {"order": progress.order.reference, "step": own["step"]}
                self.notices.append(
                    Notice("own_step_unknown", facts, fix=("order", facts["order"]))
                )

    def _release(self, lot: LotProgress, facts: OrderFacts) -> Triangle:
        history = lot.history
        earliest = 0.0
        for moment in (lot.lot.available_at, history.events[-1].at if history.events else None):
            if moment:
                earliest = max(earliest, self.clock.hours(moment))
        if last := self.last_steps.get(history.key):
            return Triangle(*(max(earliest, hours) for hours in last.rested))
        # Once work has begun the fabric is evidently there, whatever its release date says.
        return Triangle.crisp(earliest if history.has_begun else max(earliest, facts.release))
