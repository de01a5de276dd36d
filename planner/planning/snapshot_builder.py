"""Reads the plant's snapshot from the database."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from django.db.models import Max
from django.utils import timezone
from msgspec.structs import replace

import scheduling
from planner import limits
from planner.models import Machine, Order, Pin, Product, Publication, Report, Revision, Shade
from planner.planning.catalog import NO_TIME, Catalog, family_of
from planner.planning.operation_builder import OperationBuilder, Unplannable, step_title
from planner.planning.progress import RouteProgress, progress_by_order
from planner.planning.reported_work import timed_work
from planner.planning.setups import setup_matrices
from planner.plans.clock import Clock
from planner.plans.keys import StepKey
from planner.plans.notices import Notice
from planner.plans.placements import Placement, Placements
from planner.plans.plan import MachineFacts, OrderFacts, TimedStep
from planner.plans.snapshot import DataVersion, Metadata, Snapshot, StepFacts
from planner.plans.working_time import WEEK
from scheduling import Job, Problem, Triangle, Weights

FREE = Placement()


def build_snapshot(
    *,
    placements: Placements | None = None,
    extra: Sequence[Order] = (),
    since: datetime | None = None,
) -> Snapshot:
    """Read the open orders and any unsaved `extra` ones; by default from now, as pinned."""
    # Read first, so that a change meanwhile makes the result out of date, not wrong.
    data_version = _data_version()
    open_orders = Order.objects.filter(status=Order.Status.OPEN)
    orders = _with_master_data(open_orders)
    data_version = replace(
        data_version, order_versions={order.reference: order.version for order in orders}
    )
    builder = _SnapshotBuilder(
        [*orders, *extra], _stored_pins() if placements is None else placements, since
    )
    progress = progress_by_order(open_orders)
    for order in builder.orders:
        builder.add(order, progress[order.pk])
    return builder.snapshot(data_version)


class _SnapshotBuilder:
    def __init__(
        self, orders: Sequence[Order], placements: Placements, since: datetime | None
    ) -> None:
        self.orders, self.placements = orders, placements
        self.catalog = Catalog()
        zone = self.catalog.plant.time_zone
        self.clock = Clock(since, zone) if since else Clock.starting_now(zone)
        self.operations = OperationBuilder(self.catalog, self.clock, self._families())
        self.jobs: list[Job] = []
        self.facts: dict[str, OrderFacts] = {}
        self.pending: dict[str, tuple[StepFacts, ...]] = {}
        self.settled: list[TimedStep] = []
        self.notices: list[Notice] = []

    def add(self, order: Order, progress: RouteProgress) -> None:
        self.facts[order.reference] = _order_facts(order, self.clock)
        reported = self._reported_steps(order, progress)
        self.settled += reported
        self.notices += [_overdue(step) for step in reported if step.overdue]
        try:
            self._add_job(order, progress, reported[-1] if reported else None)
        except Unplannable as obstacle:
            self.notices.append(obstacle.notice)

    def snapshot(self, data_version: DataVersion) -> Snapshot:
        catalog, plant = self.catalog, self.catalog.plant
        running = {step.machine: step.end for step in self.settled if step.state == "running"}
        used = {step.machine for step in self.settled}
        machines = [m for code, m in catalog.machines.items() if not m.retired or code in used]
        matrices, defaults_used = setup_matrices(catalog, machines, self.jobs)
        problem = Problem(
            machines=tuple(self._machine(m, running.get(m.code, NO_TIME)) for m in machines),
            jobs=tuple(self.jobs),
            setup_matrices=matrices,
            weights=Weights(plant.tardiness_weight, plant.earliness_weight),
        )
        metadata = Metadata(
            clock=self.clock,
            data_version=data_version,
            machines={machine.code: self._machine_facts(machine) for machine in machines},
            working_times={m.code: catalog.working_time(m, self.clock.origin) for m in machines},
            orders=self.facts,
            pending=self.pending,
            settled=tuple(self.settled),
            notices=(*self.notices, *self.operations.notices, *defaults_used),
            frozen_hours=plant.frozen_hours,
        )
        return Snapshot(problem, metadata).with_horizon(_first_horizon(self.jobs))

    def _add_job(self, order: Order, progress: RouteProgress, last: TimedStep | None) -> None:
        reference, facts = order.reference, self.facts[order.reference]
        route = self.catalog.route(order.product_id)
        if not route:
            about: dict[str, str | float] = {"order": reference, "product": order.product.code}
            raise Unplannable(Notice("no_route", about, True, ("product", order.product.code)))
        steps = progress.steps_ahead(route)
        placements = [self.placements.get(StepKey(reference, step.number), FREE) for step in steps]
        operations = tuple(map(self.operations.build, [order] * len(steps), steps, placements))
        self.pending[reference] = tuple(
            StepFacts(
                step.number,
                progress.attempt_at(step.number),
                step.label,
                pinned=placement.pinned and placement.machine in operation.options,
            )
            for step, placement, operation in zip(steps, placements, operations, strict=True)
        )
        if operations:
            # Once work has begun the fabric is evidently there, whatever its release date says.
            ready = last.rested if last else Triangle.crisp(facts.release)
            release = Triangle(*(max(0.0, hours) for hours in ready))
            self.jobs.append(
                Job(
                    reference, operations, weight=order.weight, window=facts.window, release=release
                )
            )

    def _reported_steps(self, order: Order, progress: RouteProgress) -> list[TimedStep]:
        works = [*progress.done, *([progress.running] if progress.running else [])]
        if not works:
            return []
        rests = {step.number: step.rest_hours for step in self.catalog.route(order.product_id)}
        return [
            timed_work(self.catalog, self.clock, order.reference, work, rests.get(work.number, 0.0))
            for work in works
        ]

    def _families(self) -> set[str]:
        planned = {
            family_of(order, step)
            for order in self.orders
            for step in self.catalog.route(order.product_id)
        }
        return planned | set(self.catalog.last_families.values())

    def _machine(self, machine: Machine, ready: Triangle) -> scheduling.Machine:
        matrix = self.catalog.matrix(machine)
        return scheduling.Machine(
            id=machine.code,
            ready=ready,
            setups=matrix.code if matrix else None,
            initial_family=self.catalog.last_families.get(machine.code) or None,
            pauses=machine.may_pause,
        )

    def _machine_facts(self, machine: Machine) -> MachineFacts:
        spans = self.catalog.breakdowns.get(machine.code)
        repaired = self.clock.hours(spans[-1][1]) if spans else 0.0
        return MachineFacts(
            code=machine.code,
            name=machine.name,
            work_centers=tuple(center.code for center in machine.work_centers.all()),
            broken_until=repaired if repaired > 0 else None,
        )


def _data_version() -> DataVersion:
    return DataVersion(
        taken_at=timezone.now(),
        master_data=str(Revision.load().master_data),
        order_versions={},
        last_report=Report.objects.aggregate(last=Max("id"))["last"] or 0,
        publication=Publication.objects.filter(is_current=True)
        .values_list("id", flat=True)
        .first(),
    )


def _with_master_data(orders: Iterable[Order]) -> list[Order]:
    """Faster than a join, which would build a product and a shade for every order."""
    loaded = list(orders)
    products, shades = Product.objects.in_bulk(), Shade.objects.in_bulk()
    for order in loaded:
        order.product = products[order.product_id]
        order.shade = shades.get(order.shade_id)
    return loaded


def _stored_pins() -> Placements:
    pins = Pin.objects.filter(order__status=Order.Status.OPEN)
    return {
        StepKey(reference, number): Placement(machine, hold_until)
        for reference, number, machine, hold_until in pins.values_list(
            "order__reference", "step_number", "machine__code", "hold_until"
        )
    }


def _order_facts(order: Order, clock: Clock) -> OrderFacts:
    product, shade = order.product, order.shade
    return OrderFacts(
        reference=order.reference,
        product=product.code,
        product_name=product.name,
        quantity=order.quantity,
        unit=product.unit,
        customer=order.customer,
        shade=shade.code if shade else "",
        colour=shade.colour if shade else "",
        weight=order.weight,
        window=(clock.hours(order.due_from), clock.hours(order.due_until)),
        release=clock.hours(order.release_at) if order.release_at else 0.0,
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
