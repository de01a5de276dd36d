"""How far each lot has come, read from the floor's reports."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple
from uuid import UUID

from django.db.models import OuterRef, Q, QuerySet, Subquery
from msgspec.structs import replace

from planner.models import Lot, Machine, Order, Report
from planner.plans.clock import Clock
from planner.plans.history import FINISH, ROUNDING, Event, LotHistory, Work, fit_guesses
from planner.plans.keys import LotKey
from planner.plans.plan import OrderFacts
from planner.plans.routes import decode_route
from planner.plant.records import MasterData
from planner.plant.times import PlantTimes, family_of

EVENT_COLUMNS = [{"machine": "machine__code"}.get(name, name) for name in Event._fields]


@dataclass(eq=False)
class LotProgress:
    """A lot with its reports replayed."""

    order: Order
    lot: Lot
    history: LotHistory

    @cached_property
    def families(self) -> set[str]:
        return {family_of(self.order, step) for step in self.history.route}


@dataclass
class OrderProgress:
    """An order with the progress of each of its lots."""

    order: Order
    lots: list[LotProgress]

    @property
    def quantity(self) -> float:
        """What its lots hold now."""
        return sum(each.history.quantity for each in self.lots)

    @property
    def scrap(self) -> float:
        return sum(each.history.scrap for each in self.lots)

    @property
    def shortfall(self) -> float:
        missing = self.order.quantity - self.quantity
        return missing if missing > ROUNDING else 0.0

    @property
    def has_begun(self) -> bool:
        return any(each.history.has_begun for each in self.lots)

    @property
    def is_finished(self) -> bool:
        """Whether every lot is through. One scrapped whole waits for a make-up, or to be closed."""
        return self.quantity > ROUNDING and all(each.history.is_finished for each in self.lots)

    def facts_on(self, clock: Clock) -> OrderFacts:
        order = self.order
        window = clock.hours(order.due_from), clock.hours(order.due_until)
        release = clock.hours(order.release_at) if order.release_at else 0.0
        return replace(self._facts, window=window, release=release)

    @cached_property
    def _facts(self) -> OrderFacts:
        """The order's facts, but for those that depend on the clock."""
        order = self.order
        product, shade = order.product, order.shade
        return OrderFacts(
            reference=order.reference,
            product=product.code,
            product_name=product.name,
            quantity=order.quantity,
            unit=product.unit,
            customer=order.customer,
            shade=shade.code if shade else "",
            colour=shade.shown_colour if shade else "",
            weight=order.weight,
            window=(0.0, 0.0),
            release=0.0,
            lots=len(self.lots),
            shortfall=self.shortfall,
            hold_reason=order.hold_reason,
            note=order.note,
        )

    def lot(self, number: int) -> LotProgress | None:
        return next((each for each in self.lots if each.lot.number == number), None)


def read_progress(
    plant_times: PlantTimes, orders: Sequence[Order], stored: QuerySet[Order] | None = None
) -> list[OrderProgress]:
    """Replay the orders' lots. For many orders, give the query that found them as `stored`."""
    if not orders:
        return []
    ids = [order.pk for order in orders if order.pk] if stored is None else stored.order_by()
    lots, events = defaultdict(list), defaultdict(list)
    for lot in Lot.objects.filter(order__in=ids):
        lots[lot.order_id].append(lot)
    reports = Report.objects.in_force().filter(order__in=ids).order_by("at", "id")
    for order_id, number, *event in reports.values_list("order_id", "lot", *EVENT_COLUMNS):
        events[order_id, number].append(Event(*event))

    def replayed(order: Order, lot: Lot) -> LotProgress:
        route = decode_route(lot.route) if lot.route else plant_times.route(order.product_id)
        key = LotKey(order.reference, lot.number)
        history = LotHistory(key, route, lot.quantity, lot.first_number)
        history.replay(events.get((order.pk, lot.number), ()))
        return LotProgress(order, lot, history)

    progress = [
        OrderProgress(
            order,
            [replayed(order, lot) for lot in lots[order.pk] or [Lot(quantity=order.quantity)]],
        )
        for order in orders
    ]
    _fit_to_machines([each.history for order in progress for each in order.lots])
    return progress


def progress_of_all(plant_times: PlantTimes, orders: QuerySet[Order]) -> list[OrderProgress]:
    """Return the progress of the orders that a query finds."""
    return read_progress(plant_times, with_master_data(orders, plant_times.master), orders)


def with_master_data(orders: QuerySet[Order], master: MasterData) -> list[Order]:
    """Read orders, faster than by a join. One newer than the master data fetches its own."""
    found = list(orders)
    for order in found:
        if product := master.products_by_id.get(order.product_id):
            order.product = product
        if shade := master.shades_by_id.get(order.shade_id):
            order.shade = shade
    return found


def progress_of(order: Order, plant_times: PlantTimes | None = None) -> OrderProgress:
    return read_progress(plant_times or PlantTimes(), [order])[0]


def other_work(work: Work) -> QuerySet[Report]:
    """Return the timed reports of other loads on the work's machine, the earliest first."""
    own = Q(order__reference=work.key.order, lot=work.key.lot)
    reports = Report.objects.on_machines().filter(machine__code=work.machine)
    return reports.exclude(own | Q(load=work.load) if work.load else own).order_by("at", "id")


def next_on_machine(work: Work) -> Report | None:
    """Return the first report that shows another load on the machine after this one started."""
    assert work.start
    tapped_next = Q(at=work.started_at, kind=Report.Kind.START, id__gt=work.start.id)
    return other_work(work).filter(Q(at__gt=work.started_at) | tapped_next).first()


def _fit_to_machines(histories: Sequence[LotHistory]) -> None:
    """End each load whose end nobody reported by the start of its machine's next."""
    open_ended = [
        (history, work)
        for history in histories
        for work in history.works
        if work.start and not _is_tapped_off(work) and (work.start_known or work is history.running)
    ]
    latest = _latest_timed_reports() if open_ended else {}
    for history, work in open_ended:
        if _may_be_followed(work, latest.get(work.machine)):
            _end_before_next_load(history, work)
    by_machine = defaultdict(list)
    for work in (work for history in histories for work in history.works):
        by_machine[work.machine].append(work)
    for works in by_machine.values():
        fit_guesses(works)


def _is_tapped_off(work: Work) -> bool:
    """Whether a finish gives its end. A repeat may be decided long after the lot came off."""
    return work.end_known and work.report.kind == FINISH


class _Latest(NamedTuple):
    id: int
    at: datetime
    load: UUID | None


def _latest_timed_reports() -> dict[str, _Latest]:
    """Return each machine's last timed report, by the machine's code."""
    reports = Report.objects.on_machines().filter(machine=OuterRef("pk")).order_by("-at", "-id")
    ids = Machine.objects.annotate(latest=Subquery(reports.values("id")[:1])).values("latest")
    found = Report.objects.filter(id__in=ids).values_list("machine__code", *_Latest._fields)
    return {machine: _Latest(*facts) for machine, *facts in found}


def _may_be_followed(work: Work, latest: _Latest | None) -> bool:
    """Say whether another load may have come after, which spares a query if not."""
    if latest is None or latest.at < work.started_at:
        return False
    return not (
        latest.load == work.load if work.load else work.start and latest.id == work.start.id
    )


def _end_before_next_load(history: LotHistory, work: Work) -> None:
    if following := next_on_machine(work):
        if work is history.running:
            history.leave_machine_by(following.at)
        elif work.finished_at and work.finished_at > following.at:
            work.end_by(following.at)


def finished_at(progress: OrderProgress) -> datetime | None:
    """Return the end of the last lot's last step and its rest, or None if work is left."""
    if not progress.is_finished:
        return None
    ends = (_ready_at(lot) for lot in progress.lots if lot.history.quantity > ROUNDING)
    return max(filter(None, ends), default=None)


def _ready_at(lot: LotProgress) -> datetime | None:
    if not lot.history.done:  # It was split off when it was through its last step.
        return lot.lot.available_at
    work = lot.history.done[-1]
    step = lot.history.step(work.number)
    return work.finished_at and work.finished_at + timedelta(hours=step.rest_hours if step else 0)
