"""The times and machines that an order brings for steps of its route: naming and checking them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import msgspec
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import bulk
from planner.models import Lot, Order, WorkCenter
from planner.models.search import fold
from planner.plans.routes import OwnStep, Route, StepSpec, decode_route
from planner.plant.times import PlantTimes

Stored = list[dict[str, Any]]  # As in `Order.own_steps`.
DECIMALS = 10  # Few enough to come back the same from a spreadsheet's cell.


def from_stored(stored: Stored) -> list[OwnStep]:
    return msgspec.convert(stored, list[OwnStep])


def to_stored(steps: Iterable[OwnStep]) -> Stored:
    """Return the one form that equal content has, without the steps that bring nothing."""
    return [
        {"step": own.step}
        | ({"hours": [round(corner, DECIMALS) for corner in own.hours]} if own.hours else {})
        | ({"machines": list(dict.fromkeys(own.machines))} if own.machines else {})
        for own in sorted(steps, key=lambda own: own.step)
        if own.hours or own.machines
    ]


def step_named(route: Route, text: str) -> int | None:
    """Return the number meant by "10", "10 Dye", a step's name or work center, or no text."""
    found = [step for step in route if fold(text) in ("", fold(step.name), fold(step.work_center))]
    if number := re.fullmatch(r"([0-9]{1,5})( .*)?", text):
        return int(number[1])
    return found[0].number if len(found) == 1 else None


class MachineCodes:
    """The codes that an order may name: those of machines and of work centers."""

    def __init__(self, plant_times: PlantTimes) -> None:
        self._catalog = plant_times

    @cached_property
    def machines_of(self) -> dict[str, set[str]]:
        named: dict[str, set[str]] = {center.code: set() for center in WorkCenter.objects.all()}
        for code, machine in self._catalog.machines.items():
            for name in (code, *(center.code for center in machine.work_centers.all())):
                named.setdefault(name, set()).add(code)
        return named

    def read(self, text: str) -> tuple[str, ...]:
        """Split a list of codes, and spell those that are known as the plant does."""
        parts = [text] if text in self.machines_of else text.split(";" if ";" in text else ",")
        return tuple(self._spelled(code) for code in map(str.strip, parts) if code)

    def _spelled(self, code: str) -> str:
        return code if code in self.machines_of else self._folded.get(fold(code), code)

    @cached_property
    def _folded(self) -> dict[str, str]:
        return {fold(code): code for code in self.machines_of}


def write_codes(codes: Sequence[str]) -> str:
    """Join codes so that `MachineCodes.read` parts them again."""
    return ("; " if any("," in code for code in codes) else ", ").join(codes)


def faults_in(
    own: OwnStep, steps: Iterable[StepSpec], codes: MachineCodes
) -> list[ValidationError]:
    """Return what the plant cannot follow. Each fault's code is the part that it is about."""
    step = next((step for step in steps if step.number == own.step and not step.added), None)
    if step is None:
        message, part = _("This order's route has no step %(step)s."), "hours"
        return [ValidationError(message, part if own.hours else "machines", {"step": own.step})]
    return list(_machine_faults(own, step, codes))


def _machine_faults(own: OwnStep, step: StepSpec, codes: MachineCodes) -> Iterator[ValidationError]:
    for code in own.machines:
        facts = {"code": code, "step": own.step, "name": step.name}
        able = codes.machines_of.get(step.work_center, set()).difference(step.ruled_out)
        if code not in codes.machines_of:
            message = _("There is no machine or work center %(code)s.")
            yield ValidationError(message, "machines", facts)
        elif able.isdisjoint(codes.machines_of[code]):
            yield ValidationError(
                _("%(code)s cannot do step %(step)s %(name)s."), "machines", facts
            )


def own_step_faults(changes: Sequence[tuple[Order | None, Order]]) -> dict[str, ValidationError]:
    """Return the faults by reference. Each pair is an order as stored, and as it would be."""
    entered = [(new, steps) for old, new in changes if (steps := _entered(old, new))]
    if not entered:
        return {}
    plant_times = PlantTimes()
    codes = MachineCodes(plant_times)
    of_lots = _steps_of_lots([new.pk for old, new in changes if _keeps_product(old, new)])
    faults = {}
    for order, steps in entered:
        route = [*of_lots[order.pk], *plant_times.route(order.product_id)]
        if found := [fault for own in steps for fault in faults_in(own, route, codes)]:
            faults[order.reference] = ValidationError({"own_steps": found})
    return faults


def _keeps_product(old: Order | None, new: Order) -> bool:
    return old is not None and old.product_id == new.product_id


def _entered(old: Order | None, new: Order) -> list[OwnStep]:
    """Return the new entries. What was sound when stored must not block other changes."""
    kept = old.own_steps if old and _keeps_product(old, new) else []
    fresh = [own for own in new.own_steps if own not in kept]
    return from_stored(fresh) if fresh else []


def _steps_of_lots(order_ids: Sequence[int]) -> defaultdict[int, list[StepSpec]]:
    steps: defaultdict[int, list[StepSpec]] = defaultdict(list)
    routes = Lot.objects.exclude(route="").values_list("order", "route")
    for batch in bulk.batches(order_ids):
        for order_id, route in routes.filter(order__in=batch):
            steps[order_id] += decode_route(route)
    return steps
