"""Making a scenario's changes through the ordinary actions, for a trial and for good alike."""

from collections.abc import Sequence
from copy import copy
from datetime import datetime
from itertools import count
from typing import Any, TypeVar, assert_never

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access.actors import Actor
from planner.models import (
    CodedRecord,
    DatedHours,
    Holiday,
    Machine,
    Maintenance,
    Order,
    Product,
    Shade,
    SharedRoute,
)
from planner.orders import many_orders, orders
from planner.plans.scenario_changes import (
    ClosedHours,
    DueDate,
    ExtraHours,
    MachineOut,
    NewMachine,
    NewOrder,
    ScenarioChange,
)
from planner.plant import master_data

Coded = TypeVar("Coded", bound=CodedRecord)


def make_changes(actor: Actor, changes: Sequence[ScenarioChange]) -> None:
    """Make the changes in their order. The caller holds the lock, and commits or rolls back."""
    for number, change in enumerate(changes, start=1):
        try:
            _make(actor, change)
        except ValidationError as error:
            facts = {"number": number, "fault": " ".join(error.messages)}
            raise ValidationError({"changes": _("Change %(number)d: %(fault)s") % facts}) from None


def _make(actor: Actor, change: ScenarioChange) -> None:
    match change:
        case ExtraHours() | ClosedHours():
            is_extra = isinstance(change, ExtraHours)
            kind = DatedHours.Kind.EXTRA if is_extra else DatedHours.Kind.CLOSED
            _require_new(DatedHours.objects.filter(kind=kind), "machines", change.machines, change)
            hours = DatedHours(code=_free_code(DatedHours, "H"), kind=kind, **_period(change))
            master_data.save_dated_hours(actor, hours, [_find(Machine, c) for c in change.machines])
        case MachineOut():
            _require_new(Maintenance.objects.all(), "machine", [change.machine], change)
            code, machine = _free_code(Maintenance, "M"), _find(Machine, change.machine)
            master_data.save(actor, Maintenance(code=code, machine=machine, **_period(change)))
        case NewMachine():
            _add_machine(actor, _find(Machine, change.like), change.code)
        case NewOrder():
            _add_order(actor, change)
        case DueDate():
            _set_due_date(actor, change)
        case _:
            assert_never(change)


def _add_machine(actor: Actor, original: Machine, code: str) -> None:
    machine = copy(original)
    machine.pk, machine._state.adding = None, True
    machine.code, machine.name, machine.last_family, machine.retired = code, "", "", False
    master_data.save_machine(actor, machine, list(original.work_centers.all()))
    for holiday in Holiday.objects.filter(spared_machines=original):
        master_data.save_holiday(actor, holiday, [*holiday.spared_machines.all(), machine])
    naming_it: dict[str, Any] = {"steps__exceptions__machine": original}
    for product in Product.objects.filter(**naming_it).distinct():
        master_data.save_product(actor, product, _route_with(product, original, machine))
    for shared in SharedRoute.objects.filter(**naming_it).distinct():
        master_data.save_shared_route(actor, shared, _route_with(shared, original, machine))


def _route_with(
    owner: Product | SharedRoute, original: Machine, machine: Machine
) -> list[master_data.Step]:
    """Return the route with the original's exceptions repeated for the new machine."""
    route = []
    for row in master_data.route_of(owner):
        repeated = [copy(each) for each in row.exceptions if each.machine == original]
        for exception in repeated:
            exception.machine = machine
        route.append(row._replace(exceptions=[*row.exceptions, *repeated]))
    return route


def _add_order(actor: Actor, change: NewOrder) -> None:
    order = Order(
        reference=change.reference,
        product=_find(Product, change.product),
        shade=_find(Shade, change.shade) if change.shade else None,
        quantity=change.quantity,
        due_until=change.due_until,
    )
    orders.save(actor, order, version=0)


def _set_due_date(actor: Actor, change: DueDate) -> None:
    edit = many_orders.Edit(many_orders.Kind.SET_DUE, due_until=change.due_until)
    for order in many_orders.apply(actor, [change.order], edit).unchanged:
        if order.status != Order.Status.OPEN:
            raise ValidationError(_("Order %(order)s is no longer open.") % {"order": order})


def _period(change: ExtraHours | ClosedHours | MachineOut) -> dict[str, datetime]:
    if change.ends_at <= timezone.now():
        raise ValidationError(_("These hours are over."))
    return {"starts_at": change.starts_at, "ends_at": change.ends_at}


def _require_new(
    periods: QuerySet[Any],
    field: str,
    machines: Sequence[str],
    change: ExtraHours | ClosedHours | MachineOut,
) -> None:
    """Refuse hours that every one of the machines has already."""
    covering = periods.filter(starts_at__lte=change.starts_at, ends_at__gte=change.ends_at)
    if machines and set(machines) <= set(covering.values_list(f"{field}__code", flat=True)):
        raise ValidationError(_("These hours have been added already."))


def _find(model: type[Coded], code: str) -> Coded:
    if record := model._default_manager.filter(code=code).first():
        return record
    raise ValidationError(_("The code %(code)s is unknown.") % {"code": code})


def _free_code(model: type[CodedRecord], letter: str) -> str:
    taken = set(model._default_manager.values_list("code", flat=True))
    return next(code for n in count(len(taken) + 1) if (code := f"{letter}-{n:04}") not in taken)
