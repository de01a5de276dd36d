"""A record's parts and lists as text, so that the change log can say how they changed.

Each has a path, such as `steps//10//fixed_likely`. No code has two slashes in a row.
"""

from collections.abc import Iterator
from itertools import groupby, islice

from planner.models import Calendar, ChangeoverMatrix, Product, Record, SharedRoute, StepTimes
from planner.models.changeovers import FORBIDDEN_MARK
from planner.models.introspection import editable_fields

SEPARATOR = "//"
MOST_LOGGED = 200  # A pasted matrix may change tens of thousands of cells.
NOT_LOGGED = "more"  # The key under which the rest are counted.
Parts = dict[tuple[str, ...], str]


def parts_of(record: Record) -> Parts:
    """Read them as they are stored now, whatever the instance has cached."""
    key, record = record.pk, type(record)()
    record.pk = key
    parts: Parts = {
        (field.name,): ", ".join(sorted(map(str, getattr(record, field.name).all())))
        for field in record._meta.many_to_many
    }
    if isinstance(record, Product | SharedRoute):
        parts.update(_steps(record))
    elif isinstance(record, Calendar):
        parts.update(_shifts(record))
    elif isinstance(record, ChangeoverMatrix):
        parts.update(_entries(record))
    return parts


def changed_parts(before: Parts, after: Parts) -> dict[str, list[str]]:
    """Return both texts of each part that differs. A step that comes or goes is one change."""
    lone = set(filter(_is_step, before.keys() ^ after.keys()))
    changes = {
        SEPARATOR.join(path): [before.get(path, ""), after.get(path, "")]
        for path in before | after
        if before.get(path, "") != after.get(path, "") and _is_step(path) == (path[:2] in lone)
    }
    rest = len(changes) - MOST_LOGGED
    logged = dict(islice(changes.items(), MOST_LOGGED))
    return logged | {NOT_LOGGED: ["", str(rest)]} if rest > 0 else logged


def _is_step(path: tuple[str, ...]) -> bool:
    return path[0] == "steps" and len(path) == 2


def _steps(owner: Product | SharedRoute) -> Iterator[tuple[tuple[str, ...], str]]:
    steps = owner.steps.select_related("work_center")
    for step in steps.prefetch_related("exceptions__machine", "shade_times"):
        path = "steps", str(step.number)
        yield path, step.label
        yield from _values(path, step, "product", "number")
        for row in step.exceptions.all():
            yield from _values((*path, "exceptions", row.machine.code), row, "step", "machine")
        for times in step.shade_times.all():
            yield from _values((*path, "shade_times", times.shade), times, "step", "shade")


def _values(
    path: tuple[str, ...], part: StepTimes, *keys: str
) -> Iterator[tuple[tuple[str, ...], str]]:
    for name in editable_fields(type(part), without=keys):
        value = getattr(part, name)
        if value != part._meta.get_field(name).get_default():  # type: ignore[union-attr]
            yield (*path, name), str(value)


def _shifts(calendar: Calendar) -> Iterator[tuple[tuple[str, ...], str]]:
    shifts = calendar.shifts.order_by("weekday", "starts")
    for weekday, day in groupby(shifts, lambda shift: shift.weekday):
        yield ("shifts", str(weekday)), ", ".join(f"{s.starts:%H:%M}-{s.ends:%H:%M}" for s in day)


def _entries(matrix: ChangeoverMatrix) -> Iterator[tuple[tuple[str, ...], str]]:
    rows = matrix.entries.values_list("previous", "following", "forbidden", "low", "likely", "high")
    for previous, following, forbidden, *hours in rows:
        text = "/".join(f"{each:g}" for each in (hours if hours[0] < hours[2] else hours[:1]))
        yield ("entries", previous, following), f"{FORBIDDEN_MARK} {text}" if forbidden else text
