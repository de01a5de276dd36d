"""Reads the plant's snapshot from the database."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from django.db.models import Max
from django.utils import timezone
from msgspec.structs import replace

import scheduling
from planner import limits
from planner.access.pins import stored_pins
from planner.models import Change, Machine, Order, Publication, Report, Revision
from planner.planning.due_windows import with_reachable_windows
from planner.planning.floor_placements import with_floor_placements
from planner.planning.job_builder import JobBuilder
from planner.planning.lot_counts import resized
from planner.planning.measurements import read_evidence
from planner.planning.operation_builder import Unplannable
from planner.planning.progress import LotProgress, OrderProgress, progress_of_all, read_progress
from planner.planning.reported_work import emptied_unfinished, reported_steps
from planner.planning.setups import Setups, setup_matrices
from planner.plans.clock import Clock
from planner.plans.keys import Placements
from planner.plans.metadata import DataVersion, Interruption, Metadata, StepFacts
from planner.plans.notices import Notice
from planner.plans.plan import Consumption, MachineFacts, OrderFacts, TimedStep
from planner.plans.routes import step_title
from planner.plans.snapshot import Snapshot
from planner.plans.working_time import WEEK
from planner.plant.times import PlantTimes, shared_plant_times
from scheduling import Job, Problem, Triangle


def build_snapshot(
    *,
    placements: Placements | None = None,
    extra: Sequence[Order] = (),
    since: datetime | None = None,
    orders: Sequence[OrderProgress] | None = None,
    split: bool = False,
    plant_times: PlantTimes | None = None,
    priced: bool = True,
) -> Snapshot:
    """Read the plant as a problem.

    Args:
        placements: What is fixed for each step. By default, the stored pins.
        extra: Unsaved orders to plan as well.
        since: Hour 0. By default, now.
        orders: Some open orders, read with `plant_times`. By default, all.
        split: Whether to put orders in the lots that they need, which stores nothing.
        plant_times: The master data, if the caller has read it. Not for a run, whose data version
            must be older than all that it read.
        priced: False if no cost or odds will be asked of it, which spares reading what they need.
    """
    # Read first, so that a change meanwhile makes the result out of date, not wrong.
    data_version = _data_version()
    plant_times = plant_times or shared_plant_times()
    if orders is None:
        orders = progress_of_all(plant_times, Order.objects.open())
    versions = {each.order.reference: each.order.version for each in orders}
    progress = [*orders, *(read_progress(plant_times, extra) if extra else ())]
    placements = stored_pins() if placements is None else placements
    builder = _SnapshotBuilder(plant_times, progress, placements, since)
    for order in progress:
        builder.add(resized(order, builder.job_builder.lots_needed) if split else order)
    snapshot = builder.snapshot(replace(data_version, order_versions=versions))
    if not priced:
        return snapshot
    evidence = read_evidence(plant_times, {facts.product for facts in builder.facts.values()})
    snapshot = Snapshot(snapshot.problem, replace(snapshot.metadata, evidence=evidence))
    return with_reachable_windows(snapshot, builder.job_builder.closing)


class _SnapshotBuilder:
    def __init__(
        self,
        plant_times: PlantTimes,
        progress: Sequence[OrderProgress],
        placements: Placements,
        since: datetime | None,
    ) -> None:
        zone, lots = plant_times.plant.time_zone, [lot for order in progress for lot in order.lots]
        self.plant_times = plant_times
        self.clock = Clock(since, zone) if since else Clock.starting_now(zone)
        self.settled = reported_steps(plant_times, self.clock, lots)
        self.emptied = emptied_unfinished(lots)
        placements = with_floor_placements(placements, lots)
        self.job_builder = JobBuilder(plant_times, self.clock, lots, self.settled, placements)
        self.jobs: list[Job] = []
        self.facts: dict[str, OrderFacts] = {}
        self.pending: dict[str, tuple[StepFacts, ...]] = {}
        self.split_from: dict[str, str] = {}
        self.free_since: dict[str, float] = {}
        self.make_ups: set[str] = set()
        self.interrupted: dict[str, Interruption] = {}
        self.notices = [_overdue(step) for step in self.settled if step.overdue]

    def add(self, progress: OrderProgress) -> None:
        facts = self.facts[progress.order.reference] = progress.facts_on(self.clock)
        if facts.hold_reason:
            return
        try:
            built = self.job_builder.build(progress, facts)
        except Unplannable as obstacle:
            self.notices.append(obstacle.notice)
        else:
            self.pending |= {job.id: steps for job, steps in built}
            self.jobs += [job for job, steps in built if steps]
            for lot in progress.lots:
                self._note_origin(lot)

    def _note_origin(self, progress: LotProgress) -> None:
        lot, key = progress.lot, progress.history.key
        moments = [lot.available_at, *(event.at for event in progress.history.events[-1:])]
        if latest := max(filter(None, moments), default=None):
            self.free_since[key.job_id] = self.clock.hours(latest)
        event, step = progress.history.interrupted, progress.history.next_step
        if event and step and step.number == event.step_number:
            self.interrupted[key.job_id] = Interruption(self.clock.hours(event.at), event.machine)
        if progress.history.first_number < lot.first_number:
            return  # It was sent back to where its parent's turns are over.
        if parent := lot.split_from or (lot.is_automatic and lot.number - 1):
            self.split_from[key.job_id] = key._replace(lot=parent).job_id
        elif lot.is_make_up and not progress.history.has_begun:
            self.make_ups.add(key.job_id)

    def snapshot(self, data_version: DataVersion) -> Snapshot:
        plant_times, plant = self.plant_times, self.plant_times.plant
        running = {step.machine: step.end for step in self.settled if step.state == "running"}
        used = {step.machine for step in self.settled}
        machines = [m for code, m in plant_times.machines.items() if not m.retired or code in used]
        costs, name = self.job_builder.costs, self.job_builder.families.name
        last_families = {m.code: name(plant_times.last_families[m.code]) or None for m in machines}
        setups = setup_matrices(plant_times, last_families, self.jobs, costs)
        problem = Problem(
            machines=tuple(
                self._machine(m, running.get(m.code), last_families[m.code], setups)
                for m in machines
            ),
            jobs=tuple(self.jobs),
            setup_matrices=setups.times,
            weights=costs.weights(),
            cost_matrices=setups.costs,
            correlation=plant.correlation,
        )
        metadata = Metadata(
            clock=self.clock,
            data_version=data_version,
            machines={machine.code: self._machine_facts(machine) for machine in machines},
            working_times={
                m.code: plant_times.working_time(m, self.clock.origin) for m in machines
            },
            orders=self.facts,
            pending=self.pending,
            split_from=self.split_from,
            free_since=self.free_since,
            make_ups=frozenset(self.make_ups),
            interrupted=self.interrupted,
            settled=tuple(self.settled),
            notices=(
                *self.notices,
                *self._overdue_outages(),
                *self.job_builder.notices,
                *setups.notices,
            ),
            frozen_hours=plant.frozen_hours,
            risk_threshold=plant.risk_percent / 100,
            forbidden_cost=costs.forbidden,
        )
        return Snapshot(problem, metadata).with_horizon(_first_horizon(self.jobs))

    def _machine(
        self, machine: Machine, running: Triangle | None, family: str | None, setups: Setups
    ) -> scheduling.Machine:
        matrix, last = self.plant_times.matrix(machine), self.plant_times.last_work[machine.code]
        in_use = filter(None, (last.at, self.emptied.get(machine.code)))
        reported = max([0.0, *map(self.clock.hours, in_use)])
        if cleaning := self.plant_times.cleanings[machine.code]:
            cost = self.job_builder.costs.changeover_hour * cleaning.time.likely
            cleaning = dataclasses.replace(cleaning, cost=cost)
        return scheduling.Machine(
            id=machine.code,
            ready=running or Triangle.crisp(reported),
            setups=matrix.code if matrix else None,
            initial_family=family,
            pauses=machine.may_pause,
            capacity=machine.max_load_kg if machine.may_share else None,
            minimum=machine.min_load_kg or 0.0,
            setup_costs=matrix.code if matrix and matrix.code in setups.costs else None,
            sets_up_ahead=machine.changeover_ahead,
            cleaning=cleaning,
        )

    def _machine_facts(self, machine: Machine) -> MachineFacts:
        last = next(reversed(self.plant_times.outages[machine.code]), None)
        repaired = self.clock.hours(last.ends) if last and not last.repaired else 0.0
        return MachineFacts(
            code=machine.code,
            name=machine.name,
            work_centers=self.plant_times.master.work_centers_of[machine.code],
            broken_until=repaired if repaired > 0 else None,
            max_load_kg=machine.max_load_kg,
            min_load_kg=machine.min_load_kg or 0.0,
            last_family=self.plant_times.last_families[machine.code],
            per_load=Consumption(machine.load_water or 0.0, machine.load_energy or 0.0),
            per_cleaning=Consumption(machine.cleaning_water or 0.0, machine.cleaning_energy or 0.0),
            expected_back=repaired if last and last.is_overdue(self.clock.origin) else None,
        )

    def _overdue_outages(self) -> list[Notice]:
        return [
            Notice("overdue_outage", {"machine": code})
            for code, machine in self.plant_times.machines.items()
            if not machine.retired and self._machine_facts(machine).expected_back is not None
        ]


def _data_version() -> DataVersion:
    return DataVersion(
        taken_at=timezone.now(),
        master_data=str(Revision.load().master_data),
        order_versions={},
        last_change=Change.objects.aggregate(last=Max("id"))["last"] or 0,
        last_report=Report.objects.aggregate(last=Max("id"))["last"] or 0,
        publication=Publication.objects.filter(is_current=True)
        .values_list("id", flat=True)
        .first(),
    )


def _overdue(step: TimedStep) -> Notice:
    title = step_title(step.number, step.name)
    return Notice("overdue_step", {"order": step.order, "step": title, "machine": step.machine})


def _first_horizon(jobs: Sequence[Job]) -> float:
    """A generous guess at the plan's end. `Snapshot.evaluate` goes further if it must."""
    latest = 0.0
    loads: defaultdict[str, float] = defaultdict(float)
    for job in jobs:
        latest = max(latest, job.release.high, job.window[1] if job.window else 0.0)
        for operation in job.operations:
            share = 1 / len(operation.options)
            for machine, hours in operation.options.items():
                loads[machine] += share * hours.high
    return min(max(latest, 3 * max(loads.values(), default=0.0)) + 3 * WEEK, limits.MAX_PLAN_HOURS)
