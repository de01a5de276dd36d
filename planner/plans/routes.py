"""A route as plain values, so that a lot can keep a copy of its own.

Lots store these as JSON, so a field may be added with a default but never renamed or removed.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from scheduling import Triangle

NUMBER_GAP = 10
NO_TIME = Triangle(0.0, 0.0, 0.0)


class Times(Struct, frozen=True):
    """Hours for each load, plus minutes for each kg or metre."""

    fixed: Triangle = NO_TIME
    rate: Triangle = NO_TIME


class StepSpec(Struct, frozen=True, omit_defaults=True, cache_hash=True):
    """One step of a route: where it runs, and for how long."""

    number: int
    name: str
    work_center: str
    times: Times
    changeover_class: str = ""
    rest_hours: float = 0.0
    ruled_out: tuple[str, ...] = ()
    machine_times: tuple[tuple[str, Times], ...] = ()
    shade_times: tuple[tuple[str, Times], ...] = ()  # By shade or group.
    only_on: tuple[str, ...] = ()  # Machines or work centers, as an order may name them.
    same_on_all: bool = False  # The times are a recipe's, which no machine's speed changes.
    max_wait_hours: float | None = None
    repeat_percent: float = 0.0
    added: bool = False  # By a planner, for one lot. So is `skipped`.
    skipped: bool = False

    @property
    def title(self) -> str:
        return step_title(self.number, self.name)


class OwnStep(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What one order brings for a step of its route, as from an ERP's recipe."""

    step: int
    hours: Triangle | None = None  # For each load.
    machines: tuple[str, ...] = ()  # Codes of machines or work centers.


Route = tuple[StepSpec, ...]
Renumbering = dict[int, int]  # Old step numbers to new ones. A step that is gone has none.

# Tried in turn, so that a step is recognised after it was renumbered, renamed or moved.
_LIKENESSES: list[Callable[[StepSpec], Hashable]] = [
    lambda step: (step.work_center, step.name, step.number),
    lambda step: (step.work_center, step.name),
    lambda step: (step.work_center, step.number),
    lambda step: step.name,
]


def step_title(number: int, name: str) -> str:
    return f"{number} {name}"


def for_shade(step: StepSpec, codes: Iterable[str]) -> StepSpec:
    """Return the step with the times of the first of `codes` that it has any for."""
    by_code = dict(step.shade_times)
    times = next((by_code[code] for code in codes if code in by_code), None)
    if times is None:
        return step
    own = tuple((code, _in_proportion(t, step.times, times)) for code, t in step.machine_times)
    return replace(step, times=times, machine_times=own, shade_times=())


def with_own(step: StepSpec, own: OwnStep) -> StepSpec:
    step = replace(step, only_on=own.machines)
    if own.hours is None:
        return step
    return replace(step, times=Times(own.hours), machine_times=(), same_on_all=True)


def encode_route(route: Iterable[StepSpec]) -> str:
    return msgspec.json.encode(tuple(route)).decode()


def decode_route(text: str) -> Route:
    return msgspec.json.decode(text, type=Route)


def match_steps(old: Sequence[StepSpec], new: Sequence[StepSpec]) -> Renumbering:
    """Find each old step in the new route."""
    matches: Renumbering = {}
    for likeness in _LIKENESSES:
        for step in (step for step in old if step.number not in matches):
            free = (other for other in new if other.number not in matches.values())
            if twin := next((other for other in free if likeness(other) == likeness(step)), None):
                matches[step.number] = twin.number
    return matches


def with_step(route: Route, step: StepSpec, after: int) -> tuple[Route, Renumbering]:
    """Insert a step behind the number `after`, renumbering later ones only if there is no room."""
    before = tuple(other for other in route if other.number <= after)
    later = route[len(before) :]
    gap = max(1, (later[0].number - after) // 2) if later else NUMBER_GAP - after % NUMBER_GAP
    added = replace(step, number=after + gap, added=True)
    return _joined(before, [(None, added), *((other.number, other) for other in later)], after)


def brought_along(own: Route, next_number: int, new: Route) -> tuple[Route, Renumbering]:
    """Return a lot's route with the steps of `new` that it has not been through.

    What the lot has done stays as it was, but for the rest and longest wait after it. So do the
    steps added to it or skipped.
    """
    behind = tuple(step for step in own if step.number < next_number)
    matches = match_steps([step for step in own if not step.added], new)
    twins = {matches[step.number]: step for step in own if step.number in matches}
    renewed = {step.number: step for step in new}
    behind = tuple(
        _followed_as(step, renewed[matches[step.number]]) if step.number in matches else step
        for step in behind
    )
    ahead: list[tuple[int | None, StepSpec]] = []
    for step in new:
        twin = twins.get(step.number)
        if twin is None:
            ahead.append((None, step))
        elif twin.number >= next_number:
            ahead.append((twin.number, replace(step, skipped=twin.skipped)))
    for step in (step for step in own[len(behind) :] if step.added):
        earlier = [place for place, (old, _) in enumerate(ahead, 1) if old and old < step.number]
        ahead.insert(max(earlier, default=0), (step.number, step))
    return _joined(behind, ahead, next_number - 1)


def _followed_as(step: StepSpec, new: StepSpec) -> StepSpec:
    return replace(step, rest_hours=new.rest_hours, max_wait_hours=new.max_wait_hours)


def _in_proportion(own: Times, usual: Times, shade: Times) -> Times:
    """Scale a machine's own times for a shade, in the proportion of the step's."""

    def scaled(own: Triangle, usual: Triangle, shade: Triangle) -> Triangle:
        if not usual.likely:
            return Triangle(*map(sum, zip(own, shade, strict=True)))
        return Triangle(*(hours * shade.likely / usual.likely for hours in own))

    return Times(
        scaled(own.fixed, usual.fixed, shade.fixed), scaled(own.rate, usual.rate, shade.rate)
    )


def _joined(
    behind: Route, ahead: Iterable[tuple[int | None, StepSpec]], last: int
) -> tuple[Route, Renumbering]:
    """Append steps, each given with its old number, so that the numbers rise."""
    route, renumbering = list(behind), {step.number: step.number for step in behind}
    for old, step in ahead:
        last = step.number if step.number > last else last + NUMBER_GAP - last % NUMBER_GAP
        route.append(replace(step, number=last))
        if old is not None:
            renumbering[old] = last
    return tuple(route), renumbering
