"""The lots of one order as jobs of the engine."""

from collections.abc import Sequence

from planner.planning.catalog import Catalog, Member, family_of
from planner.planning.operation_builder import OperationBuilder, Unplannable
from planner.planning.progress import LotProgress, OrderProgress
from planner.plans.clock import Clock
from planner.plans.history import ROUNDING
from planner.plans.notices import Notice
from planner.plans.placements import Placement, Placements
from planner.plans.plan import OrderFacts, TimedStep
from planner.plans.snapshot import StepFacts
from scheduling import Job, Triangle

FREE = Placement()
Built = tuple[Job, tuple[StepFacts, ...]]


class JobBuilder:
    def __init__(
        self,
        catalog: Catalog,
        clock: Clock,
        lots: Sequence[LotProgress],
        reported: Sequence[TimedStep],
        placements: Placements,
    ) -> None:
        families = {family_of(lot.order, step) for lot in lots for step in lot.history.route}
        self.operations = OperationBuilder(
            catalog, clock, {*families, *catalog.last_families.values()}
        )
        self.clock, self.placements = clock, placements
        self.last_steps = {step.key.lot_key: step for step in reported}

    @property
    def notices(self) -> list[Notice]:
        return self.operations.notices

    def build(self, progress: OrderProgress, facts: OrderFacts) -> list[Built]:
        """Return each lot's job and what its operations stand for, or raise `Unplannable`."""
        about: dict[str, str | float] = {"order": facts.reference, "product": facts.product}
        if not all(lot.history.route for lot in progress.lots):
            raise Unplannable(Notice("no_route", about, True, ("product", facts.product)))
        if progress.quantity <= ROUNDING:
            raise Unplannable(Notice("all_scrapped", about, True, ("order", facts.reference)))
        # Lots share their order's importance, or splitting it would make it count for more.
        unfinished = sum(bool(lot.history.steps_ahead) for lot in progress.lots)
        return [self._job(lot, facts, facts.weight / max(1, unfinished)) for lot in progress.lots]

    def _job(self, lot: LotProgress, facts: OrderFacts, weight: float) -> Built:
        history, operations, steps = lot.history, [], []
        for step in history.steps_ahead:
            placement = self.placements.get(history.key.step(step.number), FREE)
            operation = self.operations.build(Member(lot.order, step, history.quantity), placement)
            pinned = placement.pinned and placement.machine in operation.options
            attempt = history.attempt_at(step.number)
            operations.append(operation)
            steps.append(StepFacts(step.number, attempt, step.name, pinned, history.quantity))
        # To the engine a job ends with its last operation, but a lot is ready only after its rest.
        rest = operations[-1].wait_after if operations else 0.0
        window = (facts.window[0] - rest, facts.window[1] - rest)
        job = Job(history.key.job_id, tuple(operations), weight, window, self._release(lot, facts))
        return job, tuple(steps)

    def _release(self, lot: LotProgress, facts: OrderFacts) -> Triangle:
        history = lot.history
        moments = [lot.lot.available_at, *(event.at for event in history.events[-1:])]
        earliest = max([0.0, *(self.clock.hours(moment) for moment in moments if moment)])
        if last := self.last_steps.get(history.key):
            return Triangle(*(max(earliest, hours) for hours in last.rested))
        # Once work has begun the fabric is evidently there, whatever its release date says.
        return Triangle.crisp(earliest if history.has_begun else max(earliest, facts.release))
