"""Changing the plant's set-up and calendars, for pages, the API and the workbook alike.

Each function takes unsaved or edited model instances, validates them, and stores all or nothing.
`version` is the one that the caller last saw; with `None` the save overwrites.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from planner import limits
from planner.access import change_log, locking
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import (
    Calendar,
    Change,
    Changeover,
    ChangeoverMatrix,
    DatedHours,
    Holiday,
    Lot,
    Machine,
    Order,
    Product,
    Record,
    Role,
    RouteStep,
    Shade,
    ShadeGroup,
    SharedRoute,
    Shift,
    StepMachine,
    StepShade,
    WorkCenter,
)
from planner.plans.routes import decode_route
from planner.plant import part_changes, step_references

Part = TypeVar("Part", bound=models.Model)


class Step(NamedTuple):
    """A step of a route, with its exceptions for single machines and its times by shade."""

    step: RouteStep
    exceptions: Sequence[StepMachine] = ()
    shade_times: Sequence[StepShade] = ()


def save(actor: Actor, record: Record, *, version: int | None = None) -> None:
    """Store a record and leave its parts (route, shifts, entries, work centers) as they are."""
    with saving(actor, record, version):
        pass


def save_machine(
    actor: Actor,
    machine: Machine,
    work_centers: Sequence[WorkCenter],
    *,
    version: int | None = None,
    like: Machine | None = None,
) -> None:
    """Store a machine. A new one that is `like` another gets that one's exceptions in routes."""
    with saving(actor, machine, version):
        machine.work_centers.set(work_centers)
        if like:
            _copy_exceptions(actor, like, machine)


def _copy_exceptions(actor: Actor, original: Machine, machine: Machine) -> None:
    served = RouteStep.objects.filter(work_center__machines=machine, exceptions__machine=original)
    for owner in {step.owner for step in served}:
        with saving(actor, owner, None):
            found = StepMachine.objects.filter(
                machine=original, step__in=served & owner.steps.all()
            )
            StepMachine.objects.bulk_create(_adopt(list(found), machine=machine))


def save_calendar(
    actor: Actor, calendar: Calendar, shifts: Sequence[Shift], *, version: int | None = None
) -> None:
    with saving(actor, calendar, version):
        _check_parts("shifts", shifts, "calendar")
        Shift.objects.filter(calendar=calendar).delete()
        Shift.objects.bulk_create(_adopt(shifts, calendar=calendar))


def save_matrix(
    actor: Actor,
    matrix: ChangeoverMatrix,
    entries: Sequence[Changeover],
    *,
    version: int | None = None,
) -> None:
    with saving(actor, matrix, version):
        _check_parts("entries", entries, "matrix")
        _check_unique("entries", (f"{entry.previous} → {entry.following}" for entry in entries))
        Changeover.objects.filter(matrix=matrix).delete()
        Changeover.objects.bulk_create(_adopt(entries, matrix=matrix))


def save_product(
    actor: Actor, product: Product, route: Sequence[Step], *, version: int | None = None
) -> None:
    """Store a product with its own steps. With none, it follows its shared route."""
    with saving(actor, product, version):
        _store_route(route, product=product)


def save_shared_route(
    actor: Actor, shared: SharedRoute, route: Sequence[Step], *, version: int | None = None
) -> None:
    with saving(actor, shared, version):
        _store_route(route, shared_route=shared)


def route_of(owner: Product | SharedRoute) -> list[Step]:
    """Return the owner's stored steps, in the shape that `save_product` takes."""
    steps = owner.steps.select_related("work_center")
    return [
        Step(step, list(step.exceptions.all()), list(step.shade_times.all()))
        for step in steps.prefetch_related("exceptions__machine", "shade_times")
    ]


def delete(actor: Actor, record: Record, *, version: int | None = None) -> None:
    actor.require(Role.PLANNER)
    with locking.exclusive():
        locking.check_version(_stored(record), version)
        change_log.stamp(actor, [(record, _stored(record))])
        entry = change_log.entry(actor, Change.Action.DELETED, record)
        _require_no_lot_needs(record)
        _release_dependants(actor, record)
        try:
            record.delete()
        except models.ProtectedError as error:
            raise Conflict(_still_in_use(record, error.protected_objects)) from error
        change_log.record_all([entry])


@contextmanager
def saving(actor: Actor, record: Record, version: int | None) -> Iterator[None]:
    """Validate, store and log a record. The block stores its parts, and all fail together."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        stored = _stored(record)
        locking.check_version(stored, version)
        fields = change_log.changed_fields(stored, record) if stored else {}
        if "code" in fields:
            raise ValidationError({"code": _("A code cannot be changed. Change the name instead.")})
        record.full_clean()
        change_log.stamp(actor, [(record, stored)])
        parts = part_changes.parts_of(stored) if stored else {}
        try:
            with step_references.kept_through(actor, record):
                record.save()
                yield
        except ValidationError:
            if stored is None:  # The row is rolled back, so the instance must forget its key.
                record.pk, record._state.adding = None, True
            raise
        if stored:
            fields |= part_changes.changed_parts(parts, part_changes.parts_of(record))
        action = Change.Action.EDITED if stored else Change.Action.CREATED
        change_log.record(actor, action, record, fields)


def _store_route(route: Sequence[Step], **owner: models.Model) -> None:
    _check_route(route)
    RouteStep.objects.filter(**owner).delete()
    steps = _adopt([row.step for row in route], **{"product": None, "shared_route": None, **owner})
    RouteStep.objects.bulk_create(steps)
    StepMachine.objects.bulk_create(
        p for row in route for p in _adopt(row.exceptions, step=row.step)
    )
    StepShade.objects.bulk_create(
        p for row in route for p in _adopt(row.shade_times, step=row.step)
    )


def _require_no_lot_needs(record: Record) -> None:
    """Refuse to delete a work center that a lot's own route names, unknown to the database."""
    if isinstance(record, WorkCenter):
        lots = Lot.objects.filter(order__status=Order.Status.OPEN).exclude(route="")
        users = [
            lot.order
            for lot in lots.select_related("order")
            if any(step.work_center == record.code for step in decode_route(lot.route))
        ]
        if users and not record.steps.exists():
            raise Conflict(_still_in_use(record, users))


def _release_dependants(actor: Actor, record: Record) -> None:
    """Take a record out of those that list it. The database would do so unlogged."""
    altered: Iterable[Record] = ()
    if isinstance(record, WorkCenter):
        altered = record.machines.all()
    elif isinstance(record, Machine):
        products = Product.objects.filter(steps__exceptions__machine=record).distinct()
        routes = SharedRoute.objects.filter(steps__exceptions__machine=record).distinct()
        dated_hours = DatedHours.objects.filter(machines=record)
        for hours in dated_hours:
            if hours.machines.count() == 1:
                delete(actor, hours)
        altered = [
            *products,
            *routes,
            *Holiday.objects.filter(spared_machines=record),
            *dated_hours.all(),
        ]
        for stop in record.maintenance.all():
            delete(actor, stop)
    elif isinstance(record, Shade | ShadeGroup):
        _drop_shade_times(actor, record)
    for dependant in altered:
        save(actor, dependant)


def _drop_shade_times(actor: Actor, record: Shade | ShadeGroup) -> None:
    """Delete the steps' times for a shade or group, unless one of the other kind has its code."""
    other_kind = ShadeGroup if isinstance(record, Shade) else Shade
    if not other_kind.objects.filter(code=record.code).exists():
        for owner in {s.owner for s in RouteStep.objects.filter(shade_times__shade=record.code)}:
            with saving(actor, owner, None):
                StepShade.objects.filter(step__in=owner.steps.all(), shade=record.code).delete()


def _still_in_use(record: Record, users: Iterable[models.Model]) -> str:
    if isinstance(record, Machine):
        return _("%(name)s has reports or pins, so it cannot be deleted. Retire it instead.") % {
            "name": record
        }
    names = sorted({str(user.owner if isinstance(user, RouteStep) else user) for user in users})
    return _("%(name)s cannot be deleted: it is used by %(users)s.") % {
        "name": record,
        "users": ", ".join(names[:5]),
    }


def _stored(record: Record) -> Record | None:
    return type(record)._default_manager.filter(pk=record.pk).first() if record.pk else None


def _check_route(route: Sequence[Step]) -> None:
    if len(route) > limits.MAX_ROUTE_STEPS:
        message = _("A route has at most %(most)d steps.") % {"most": limits.MAX_ROUTE_STEPS}
        raise ValidationError({"steps": message})
    _check_parts("steps", [row.step for row in route], "product")
    _check_unique("steps", (row.step.number for row in route))
    for step, exceptions, shade_times in route:
        _check_shade_times(shade_times)
        _check_parts("steps", exceptions, "step")
        _check_unique("steps", (exception.machine for exception in exceptions))
        if not step.has_times:
            message = _("Step %(number)d needs a time.") % {"number": step.number}
            raise ValidationError({"steps": message})


def _check_shade_times(rows: Sequence[StepShade]) -> None:
    if not rows:
        return
    _check_parts("steps", rows, "step")
    _check_unique("steps", (row.shade for row in rows))
    named = {"code__in": [row.shade for row in rows]}
    known = {record.code for kind in (ShadeGroup, Shade) for record in kind.objects.filter(**named)}
    for row in rows:
        facts = {"code": row.shade}
        if row.shade not in known:
            raise ValidationError({"steps": _("The code %(code)s is unknown.") % facts})
        if not row.has_times:
            raise ValidationError({"steps": _("Shade %(code)s needs a time.") % facts})


def _check_parts(field: str, parts: Sequence[models.Model], owner: str) -> None:
    faults = []
    for row, part in enumerate(parts, start=1):
        try:
            part.full_clean(["id", owner], validate_unique=False, validate_constraints=False)
        except ValidationError as error:
            faults += [
                _("Row %(row)d: %(fault)s") % {"row": row, "fault": fault}
                for fault in error.messages
            ]
    if faults:
        raise ValidationError({field: faults})


def _check_unique(field: str, keys: Iterable[Hashable]) -> None:
    repeated = [key for key, count in Counter(keys).items() if count > 1]
    if repeated:
        raise ValidationError(
            {field: [_("%(key)s is listed more than once.") % {"key": key} for key in repeated]}
        )


def _adopt(parts: Sequence[Part], **owner: models.Model | None) -> Sequence[Part]:
    """Make the parts new rows of `owner`, whether or not they were stored before."""
    for part in parts:
        part.pk, part._state.adding = None, True
        for name, value in owner.items():
            setattr(part, name, value)
    return parts


def save_holiday(
    actor: Actor, holiday: Holiday, spared: Sequence[Machine], *, version: int | None = None
) -> None:
    with saving(actor, holiday, version):
        holiday.spared_machines.set(spared)


def save_dated_hours(
    actor: Actor, hours: DatedHours, machines: Sequence[Machine], *, version: int | None = None
) -> None:
    with saving(actor, hours, version):
        if not machines:
            raise ValidationError({"machines": _("Name at least one machine.")})
        hours.machines.set(machines)
